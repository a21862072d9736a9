package async

import (
	"iter"
	"runtime"
)

// useGoroutine gives f a goroutine for its stack.
func (f *fiber) useGoroutine() {
	next, stop := pullOnGoroutine(f.loop)
	f.stop = stop
	f.next = func() (struct{}, bool) {
		locals := f.ctx.Locals()
		defer func(was bool) { locals.Away = was }(locals.Away)
		locals.Away = true
		return next()
	}
}

// pullOnGoroutine is iter.Pull for a seq that does not panic, on a goroutine.
func pullOnGoroutine(seq iter.Seq[struct{}]) (next func() (struct{}, bool), stop func()) {
	resume := make(chan bool) // false says stop
	paused := make(chan struct{})
	returned := false
	go func() {
		defer close(paused)
		more := <-resume
		seq(func(struct{}) bool {
			if more {
				paused <- struct{}{}
				more = <-resume
			}
			return more
		})
		returned = true
	}()
	step := func(more bool) bool {
		resume <- more
		_, alive := <-paused
		if !alive && !returned {
			runtime.Goexit()
		}
		return alive
	}
	return func() (struct{}, bool) { return struct{}{}, step(true) }, func() { step(false) }
}
