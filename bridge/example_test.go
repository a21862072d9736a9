package bridge_test

import (
	"context"
	"fmt"
	"net/http"
	"net/http/httptest"
	"sync"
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
	ctx, stop := context.WithCancel(context.Background())
	var running sync.WaitGroup
	running.Go(func() { _, _ = task.Run(ctx, ex, future.Never[future.Unit]()) })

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
	stop()
	running.Wait()
	// Output: visit 1
}
