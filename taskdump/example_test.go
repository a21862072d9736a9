package taskdump_test

import (
	"encoding/json"
	"fmt"
	"log"
	"net/http"
	"net/http/httptest"
	"time"

	"github.com/futures/futures/async"
	"github.com/futures/futures/executor"
	"github.com/futures/futures/future"
	"github.com/futures/futures/lock"
	"github.com/futures/futures/task"
	"github.com/futures/futures/taskdump"
)

func ExampleHandler() {
	ex := executor.New()
	defer func() { _ = ex.Close() }()
	task.Spawn(ex, task.Named("janitor", future.Never[int]()))

	mux := http.NewServeMux()
	mux.Handle("/debug/tasks", taskdump.Handler(ex))

	w := httptest.NewRecorder()
	mux.ServeHTTP(w, httptest.NewRequest(http.MethodGet, "/debug/tasks?format=text", nil))
	fmt.Print(w.Body)
	// Output: "janitor" is scheduled on queue "default"
}

// A health check can read the deadlocks from the JSON. This task locks a mutex twice.
func ExampleHandler_deadlock() {
	ex := executor.New(task.Debug())
	defer func() { _ = ex.Close() }()
	var mu lock.Mutex
	task.Spawn(ex, task.Named("audit", async.Proc(func(co *async.Co) {
		first := async.Await(co, mu.Lock())
		defer first.Unlock()
		second := async.Await(co, mu.Lock())
		defer second.Unlock()
	})))
	if _, err := ex.Step(time.Second); err != nil {
		log.Print(err)
	}

	w := httptest.NewRecorder()
	taskdump.Handler(ex).ServeHTTP(w, httptest.NewRequest(http.MethodGet, "/?format=json", nil))
	var dump struct{ Deadlocks []string }
	if err := json.NewDecoder(w.Body).Decode(&dump); err != nil {
		log.Print(err)
	}
	fmt.Println(dump.Deadlocks)
	// Output: [#1 "audit" waits for itself]
}
