package future

import (
	"sync"

	"github.com/futures/futures/internal/leaf/drop"
	"github.com/futures/futures/internal/leaf/panics"
	"github.com/futures/futures/internal/rt/poll"
	"github.com/futures/futures/waker"
)

// A Promise is the producer's end of a future. Its methods are safe from any
// goroutine. The first Resolve or Reject settles it; one that is never settled
// leaves its future pending.
type Promise[T any] struct {
	mu        sync.Mutex
	result    Result[T]
	waker     waker.Waker
	abandoned chan struct{} // made on request
	settled   bool
	taken     bool
	dropped   bool
}

// NewPromise returns a promise and the future that it settles. Dropping the
// future discards the value, whether that has come or comes later.
func NewPromise[T any]() (*Promise[T], Future[Result[T]]) {
	p := new(Promise[T])
	return p, (*promised[T])(p)
}

// Resolve settles the promise with v and returns true. If it was settled
// already, Resolve returns false, and v stays with the caller.
func (p *Promise[T]) Resolve(v T) bool { return p.settle(nil, Ok(v)) }

// Reject settles the promise with err and returns true, or returns false if it
// was settled already. It panics if err is nil.
func (p *Promise[T]) Reject(err error) bool { return p.reject(nil, err) }

func (p *Promise[T]) reject(ctx *Context, err error) bool {
	if err == nil {
		panic("future.Promise.Reject: nil error")
	}
	return p.settle(ctx, Err[T](err))
}

// settle wakes the consumer through ctx, unless that is nil.
func (p *Promise[T]) settle(ctx *Context, r Result[T]) bool {
	p.mu.Lock()
	if p.settled {
		p.mu.Unlock()
		return false
	}
	p.settled = true
	w, dropped := drop.Take(&p.waker), p.dropped
	if !dropped {
		p.result = r
	}
	p.mu.Unlock()
	if dropped {
		Discard(r)
	} else if w != nil {
		poll.Wake(ctx.inner(), w)
	}
	return true
}

// Abandoned returns a channel that is closed when the future is dropped, so
// that the producer can stop work that nobody waits for.
func (p *Promise[T]) Abandoned() <-chan struct{} {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.abandoned == nil {
		p.abandoned = make(chan struct{})
		if p.dropped {
			close(p.abandoned)
		}
	}
	return p.abandoned
}

// promised is the consumer's end.
type promised[T any] Promise[T]

func (p *promised[T]) Poll(ctx *Context) Poll[Result[T]] {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.taken || p.dropped {
		panics.TakenTwice("future.NewPromise")
	}
	if !p.settled {
		p.waker = ctx.inner().Awaiter(p.waker)
		return Pending[Result[T]]()
	}
	p.taken = true
	return Ready(drop.Take(&p.result))
}

func (*promised[T]) Describe() Wait { return Wait{What: "promise"} }

func (p *promised[T]) Drop() {
	p.mu.Lock()
	if p.taken || p.dropped {
		p.mu.Unlock()
		return
	}
	p.dropped, p.waker = true, nil
	if p.abandoned != nil {
		close(p.abandoned)
	}
	r, settled := drop.Take(&p.result), p.settled
	p.mu.Unlock()
	if settled {
		r.Drop()
	}
}
