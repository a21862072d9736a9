// Command fetch makes HTTP requests with a limit, a timeout, a retry and a hedge,
// against a server that it starts on loopback.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log"
	"net/http"
	"time"

	"github.com/futures/futures/async"
	"github.com/futures/futures/bridge"
	"github.com/futures/futures/delay"
	"github.com/futures/futures/executor"
	"github.com/futures/futures/future"
	"github.com/futures/futures/task"
)

type page = future.Future[future.Result[string]]

// get is ordinary blocking code. Dropping its future cancels the request.
func get(url string) page {
	return bridge.Go(func(ctx context.Context) (string, error) {
		req, err := http.NewRequestWithContext(ctx, http.MethodGet, url, nil)
		if err != nil {
			return "", err
		}
		resp, err := http.DefaultClient.Do(req)
		if err != nil {
			return "", err
		}
		defer resp.Body.Close() //nolint:errcheck // only read from
		if resp.StatusCode != http.StatusOK {
			return "", errors.New(resp.Status)
		}
		body, err := io.ReadAll(resp.Body)
		return string(body), err
	})
}

// hedged asks the replica too if the primary is slow, and takes the first answer.
func hedged(primary, replica string) page {
	return future.Any(get(primary), async.Try(func(co *async.Co) (string, error) {
		async.Sleep(co, 250*time.Millisecond)
		return async.TryAwait(co, get(replica))
	}))
}

func fetch(co *async.Co, s *server) error {
	g := task.NewGroup[string](co.Spawner()).SetLimit(2)
	for i := range 6 {
		g.Go(get(fmt.Sprint(s.URL, "/page/", i)))
	}
	pages, err := async.TryAwait(co, g)
	if err != nil {
		return err
	}
	fmt.Println("limit:", pages, "with never more than 2 at once:", !s.crowded.Load())

	body, err := async.TryAwait(co, delay.Retry(delay.Backoff{Initial: 10 * time.Millisecond, Jitter: 0.5},
		func() page { return get(s.URL + "/flaky") }))
	if err != nil {
		return err
	}
	fmt.Println("retry:", body)

	_, err = async.TryAwait(co, delay.TryTimeout(250*time.Millisecond, get(s.URL+"/stuck/report")))
	fmt.Println("timeout:", err)

	if body, err = async.TryAwait(co, hedged(s.URL+"/stuck/primary", s.URL+"/page/replica")); err != nil {
		return err
	}
	fmt.Println("hedge:", body)
	return nil
}

func main() {
	s := newServer()
	_, err := task.TryRun(context.Background(), executor.New(), async.Do(func(co *async.Co) error { return fetch(co, s) }))
	s.Close() // returns when every handler has, so only if the stuck ones were cancelled
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("the server saw cancelled:", s.sawCancelled())
}
