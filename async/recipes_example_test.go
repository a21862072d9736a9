package async_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log"
	"testing"
	"testing/synctest"
	"time"

	"github.com/futures/futures/async"
	"github.com/futures/futures/bridge"
	"github.com/futures/futures/delay"
	"github.com/futures/futures/executor"
	"github.com/futures/futures/future"
	"github.com/futures/futures/stream"
)

func Example_workerPool() {
	jobs := stream.Of(1, 2, 3, 4, 5)
	work := func(n int) future.Future[future.Result[int]] {
		return bridge.Do(func(context.Context) (int, error) { return n * n, nil })
	}
	err := async.Exec(context.Background(), executor.New(), func(co *async.Co) error {
		for result, err := range stream.TryIter(co, stream.MapConcurrent(jobs, 3, work)) {
			if err != nil {
				return err // leaving the loop drops the jobs in progress
			}
			fmt.Println(result)
		}
		return nil
	})
	if err != nil {
		log.Fatal(err)
	}
	// Output:
	// 1
	// 4
	// 9
	// 16
	// 25
}

var errNotFound = errors.New("not found")

func hedge[T any](get func(server string) future.Future[future.Result[T]]) future.Future[future.Result[T]] {
	failed, failure := future.NewPromise[future.Unit]()
	// Any sees only the outer Result, which is a success for every answer, even a 404.
	ask := func(server string) future.Future[future.Result[future.Result[T]]] {
		return future.Map(get(server), func(r future.Result[T]) future.Result[future.Result[T]] {
			if r.Err == nil || errors.Is(r.Err, errNotFound) {
				return future.Ok(r)
			}
			failed.Resolve(future.Unit{})
			return future.Err[future.Result[T]](r.Err)
		})
	}
	return future.FlattenResult(future.Any(ask("primary"), async.Try(func(co *async.Co) (future.Result[T], error) {
		async.Await(co, future.Select2(failure, delay.For(50*time.Millisecond)))
		return async.TryAwait(co, ask("replica"))
	})))
}

func Example_hedge() {
	get := func(server string) future.Future[future.Result[string]] {
		return bridge.Do(func(ctx context.Context) (string, error) {
			if server == "primary" {
				<-ctx.Done() // it is stuck
			}
			return server, ctx.Err()
		})
	}
	fmt.Println(bridge.TryBlock(context.Background(), hedge(get)))
	// Output: replica <nil>
}

func TestTheHedgeAsksTheReplicaOnlyWhenThatCanHelp(t *testing.T) {
	const ms = time.Millisecond
	type reply struct {
		after time.Duration
		err   error
	}
	for name, c := range map[string]struct {
		primary, replica, want reply
		asked                  int
	}{
		"quick":              {reply{ms, nil}, reply{ms, nil}, reply{ms, nil}, 1},
		"slow":               {reply{time.Hour, nil}, reply{ms, nil}, reply{51 * ms, nil}, 2},
		"fails at once":      {reply{0, io.EOF}, reply{ms, nil}, reply{ms, nil}, 2},
		"not found":          {reply{ms, errNotFound}, reply{ms, nil}, reply{ms, errNotFound}, 1},
		"not on the replica": {reply{time.Hour, nil}, reply{ms, errNotFound}, reply{51 * ms, errNotFound}, 2},
		"the replica fails":  {reply{time.Hour, nil}, reply{ms, io.EOF}, reply{time.Hour, nil}, 2},
		"both fail":          {reply{ms, io.EOF}, reply{ms, io.EOF}, reply{2 * ms, io.EOF}, 2},
	} {
		synctest.Test(t, func(t *testing.T) {
			start, asked := time.Now(), 0
			_, err := bridge.TryBlock(t.Context(), hedge(func(server string) future.Future[future.Result[int]] {
				asked++
				r := map[string]reply{"primary": c.primary, "replica": c.replica}[server]
				return future.Map(delay.For(r.after), func(future.Unit) future.Result[int] { return future.Err[int](r.err) })
			}))
			if took := time.Since(start); took != c.want.after || !errors.Is(err, c.want.err) || asked != c.asked {
				t.Errorf("%s: %v after %v and %d requests; want %v and %d", name, err, took, asked, c.want, c.asked)
			}
		})
	}
}
