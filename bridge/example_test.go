package bridge_test

import (
	"context"
	"fmt"
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"time"

	"github.com/futures/futures/async"
	"github.com/futures/futures/bridge"
	"github.com/futures/futures/delay"
	"github.com/futures/futures/executor"
	"github.com/futures/futures/future"
	"github.com/futures/futures/task"
)

func ExampleDo() {
	stopped := make(chan error)
	call := bridge.Do(func(ctx context.Context) (int, error) {
		<-ctx.Done() // as an HTTP request or a query would
		stopped <- ctx.Err()
		return 0, ctx.Err()
	})
	_, err := bridge.TryBlock(context.Background(), delay.TryTimeout(time.Millisecond, call))
	fmt.Println(err, "and the call saw", <-stopped)
	// Output: delay: timed out and the call saw context deadline exceeded
}

func get(client *http.Client, url string) future.Future[future.Result[*bridge.Resource[*http.Response]]] {
	return bridge.Open(func(ctx context.Context) (*http.Response, error) {
		req, err := http.NewRequestWithContext(ctx, http.MethodGet, url, nil)
		if err != nil {
			return nil, err
		}
		return client.Do(req)
	}, func(resp *http.Response) { _ = resp.Body.Close() })
}

func readBody(_ context.Context, resp *http.Response) ([]byte, error) { return io.ReadAll(resp.Body) }

func ExampleOpen() {
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, "hello") }))
	defer server.Close()
	client, url := server.Client(), server.URL

	body, err := async.Run(context.Background(), executor.New(), func(co *async.Co) ([]byte, error) {
		resp, err := async.TryAwait(co, delay.TryTimeout(10*time.Second, get(client, url)))
		if err != nil {
			return nil, err
		}
		defer resp.Drop()
		return async.TryAwait(co, delay.TryTimeout(time.Minute, bridge.Use(resp, readBody)))
	})
	fmt.Println(string(body), err)
	// Output: hello <nil>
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
