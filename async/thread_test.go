//go:build !js

package async_test

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"runtime"
	"testing"
	"time"

	"github.com/futures/futures/async"
	"github.com/futures/futures/executor"
	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/tests/exectest"
	"github.com/futures/futures/stream"
	"github.com/futures/futures/task"
	"github.com/futures/futures/waker"
)

const scenarioEnv = "ASYNC_TEST_SCENARIO"

func nested(opts ...async.Option) future.Future[int] {
	return async.Func(func(co *async.Co) int {
		return async.Await(co, async.Func(func(co *async.Co) int { async.Await(co, future.Yield()); return 1 }))
	}, opts...)
}

func elsewhere(f func()) {
	done := make(chan struct{})
	go func() { defer close(done); f() }()
	<-done
}

// These scenarios can kill the process, so each runs in a child, and from init,
// where the goroutine is locked to its thread.
func init() {
	migrate := func(f future.Future[int]) {
		ctx := future.NewContext(waker.Noop())
		f.Poll(ctx)
		elsewhere(func() { f.Poll(ctx) })
	}
	switch os.Getenv(scenarioEnv) {
	case "":
		return
	case "default moves":
		migrate(nested())
	case "own goroutine moves":
		migrate(nested(async.OwnGoroutine()))
	case "own goroutine drops a concurrent stream":
		jobs := stream.MapUnordered(stream.Of(time.Hour, 1), 2, func(d time.Duration) future.Future[int] {
			return async.Func(func(co *async.Co) int { async.Sleep(co, d); return 0 })
		})
		if _, err := task.Run(context.Background(), executor.New(), async.Func(func(co *async.Co) []int {
			return async.Await(co, stream.Collect(stream.Take(jobs, 1)))
		}, async.OwnGoroutine())); err != nil {
			panic(err)
		}
	case "executor moves":
		for _, k := range exectest.Kinds() {
			ex := k.New()
			run := func() {
				async.Spawn(ex, func(co *async.Co) (int, error) { return async.Await(co, future.Never[int]()), nil })
				for _, f := range []future.Future[int]{
					nested(), future.Then(nested(), func(int) future.Future[int] { return nested(async.OwnGoroutine()) }),
				} {
					if _, err := task.Run(context.Background(), ex, f); err != nil {
						panic(err)
					}
				}
			}
			run()
			elsewhere(run)
			run()
		}
	}
	fmt.Println("survived")
	os.Exit(0)
}

func TestOSThreadLocks(t *testing.T) {
	for scenario, want := range map[string]string{
		"default moves":       "OS thread locking must match", // the documented limit
		"own goroutine moves": "survived",
		"executor moves":      "survived",

		"own goroutine drops a concurrent stream": "survived",
	} {
		t.Run(scenario, func(t *testing.T) {
			cmd := exec.Command(os.Args[0])
			cmd.Env = append(os.Environ(), scenarioEnv+"="+scenario, "GORACE=atexit_sleep_ms=0", fmt.Sprint("GOMAXPROCS=", runtime.GOMAXPROCS(0)))
			out, _ := cmd.CombinedOutput()
			exectest.Contains(t, string(out), want)
		})
	}
}
