package taskdump_test

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/futures/futures/executor"
	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/exectest"
	"github.com/futures/futures/task"
	"github.com/futures/futures/taskdump"
)

func get(h http.Handler, query string) *httptest.ResponseRecorder {
	w := httptest.NewRecorder()
	h.ServeHTTP(w, httptest.NewRequest(http.MethodGet, "/debug/tasks"+query, nil))
	return w
}

func ExampleHandler() {
	ex := executor.New()
	task.Spawn(ex, task.Named("janitor", future.Never[int]()))
	fmt.Print(get(taskdump.Handler(ex), "?format=text").Body)
	// Output: "janitor" is scheduled on queue "default"
}

func TestNamesAreEscaped(t *testing.T) {
	ex := executor.New(task.Debug())
	task.Spawn(ex.NewQueue(executor.QueueConfig{Name: "<b>"}), task.Named("<script>\nx", future.Never[int]()))
	h := taskdump.Handler(ex)
	page := get(h, "").Body.String()
	exectest.Contains(t, page, "&lt;script&gt;", "&lt;b&gt;", "taskdump_test.go:")
	exectest.Equal(t, strings.Contains(page, "<script>"), false)
	exectest.Equal(t, strings.Count(get(h, "?format=text").Body.String(), "\n"), 1)
	exectest.Equal(t, get(h, "?format=xml").Code, http.StatusBadRequest)
}
