// Package probe tells a compiled body from one on a stack.
package probe

import (
	"runtime"

	"github.com/futures/futures/async"
	"github.com/futures/futures/future"
	"github.com/futures/futures/waker"
)

// Run suspends 100 bodies, counts the goroutines that they hold, and lets them finish.
func Run[T any](start func() future.Future[T]) (how string, output T) {
	ctx := future.NewContext(waker.Noop())
	before := runtime.NumGoroutine()
	var bodies [100]future.Future[T]
	for i := range bodies {
		if bodies[i] = start(); bodies[i].Poll(ctx).IsReady() {
			panic("the body did not wait")
		}
	}
	switch added := runtime.NumGoroutine() - before; {
	case added <= 0:
		how = "compiled"
	case added >= len(bodies)/2:
		how = "stack"
	}
	for _, body := range bodies {
		for done := false; !done; {
			output, done = body.Poll(ctx).Get()
		}
	}
	return how, output
}

// Pause waits once.
func Pause(co *async.Co) { async.Await(co, future.Yield()) }
