package bridge_test

import (
	"context"
	"fmt"
	"log"
	"net/http"
	"net/http/httptest"
	"time"

	"github.com/futures/futures/bridge"
	"github.com/futures/futures/delay"
	"github.com/futures/futures/executor"
	"github.com/futures/futures/future"
	"github.com/futures/futures/task"
)

func ExampleGo() {
	stopped := make(chan error)
	call := bridge.Go(func(ctx context.Context) (int, error) {
		<-ctx.Done() // as an HTTP request or a query would
		stopped <- ctx.Err()
		return 0, ctx.Err()
	})
	_, err := bridge.TryBlock(context.Background(), delay.TryTimeout(time.Millisecond, call))
	fmt.Println(err, "and the call saw", <-stopped)
	// Output: delay: timed out and the call saw context canceled
}

func ExampleCall() {
	ex, visits := executor.New(), 0 // only tasks touch visits, so it needs no lock
	stop, err := task.Start(context.Background(), ex)
	if err != nil {
		log.Fatal(err)
	}
	defer stop()

	handler := func(w http.ResponseWriter, r *http.Request) {
		n, err := bridge.Call(r.Context(), ex, future.Lazy(func() int { visits++; return visits }))
		if err != nil {
			http.Error(w, err.Error(), http.StatusServiceUnavailable)
			return
		}
		fmt.Fprintln(w, "visit", n)
	}

	w := httptest.NewRecorder()
	handler(w, httptest.NewRequest(http.MethodGet, "/", nil))
	fmt.Print(w.Body)
	// Output: visit 1
}
