package stream

import (
	"sync"

	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/leaf/drop"
	"github.com/futures/futures/internal/leaf/fifo"
	"github.com/futures/futures/internal/leaf/panics"
	"github.com/futures/futures/waker"
)

// MapConcurrent is like [Then], with up to limit futures in flight. Outputs come
// in the order of the items; one that waits for its turn counts against the limit.
//
// The futures run as tasks on the consumer's queue, so they go on while the
// consumer is busy, and in parallel if the executor is. A panic in one is raised
// in the poll that would have given its output. Dropping the stream drops them:
// on the spot, but for one that is being polled in parallel, and those of an
// [async.OwnGoroutine] body, which their tasks drop a moment later.
//
// MapConcurrent panics if limit is not positive.
func MapConcurrent[T, U any](s Stream[T], limit int, fn func(T) future.Future[U]) Stream[U] {
	return concurrent("stream.MapConcurrent", s, limit, fn, &jobs[U]{ordered: true})
}

// MapUnordered is like [MapConcurrent], but gives outputs as they finish.
func MapUnordered[T, U any](s Stream[T], limit int, fn func(T) future.Future[U]) Stream[U] {
	return concurrent("stream.MapUnordered", s, limit, fn, new(jobs[U]))
}

func concurrent[T, U any](name string, s Stream[T], limit int, fn func(T) future.Future[U], c *jobs[U]) Stream[U] {
	if limit <= 0 {
		panic(name + ": the limit must be positive")
	}
	panics.NeedFunc(name, fn != nil)
	in := own(name, s)
	source := describer(func() future.Wait {
		w := c.describe()
		if c.size < limit && in.s != nil {
			w.Children = append(w.Children, in.Describe())
		}
		return w
	})
	return adapt(name, source, func(ctx *future.Context) step[U] {
		for more := c.size < limit; more; more = more && c.size < limit && !ctx.YieldIfDue() {
			var v T
			if v, more, _ = in.next(ctx); more {
				c.start(ctx, fn(v))
			}
		}
		return c.next(ctx, in.s == nil)
	}, c.drop, in.drop)
}

// An Unordered is a growing set of futures, and the stream of their outputs as
// they finish. It ends when it is closed and empty. The futures start when it is
// polled, and run as those of [MapConcurrent] do. The zero value is ready to use.
//
// Add and Close are safe from any goroutine.
type Unordered[T any] struct {
	jobs  jobs[T]
	ended bool
	waker waker.Slot

	mu      sync.Mutex
	added   fifo.Queue[future.Future[T]]
	closed  bool
	dropped bool
}

// Add adds f and wakes the consumer. If the stream has been dropped, so is f.
// Add panics after Close.
func (u *Unordered[T]) Add(f future.Future[T]) {
	if f == nil {
		panic("stream.Unordered.Add: nil future")
	}
	u.mu.Lock()
	closed, dropped := u.closed, u.dropped
	if !closed && !dropped {
		u.added.Push(f)
	}
	u.mu.Unlock()
	if closed || dropped {
		future.Drop(f)
	}
	if closed {
		panic("stream.Unordered.Add: the set is closed")
	}
	u.waker.Wake()
}

// Close says that nothing more will be added. A second Close does nothing.
func (u *Unordered[T]) Close() {
	u.mu.Lock()
	u.closed = true
	u.mu.Unlock()
	u.waker.Wake()
}

// PollNext implements [Stream].
func (u *Unordered[T]) PollNext(ctx *future.Context) future.Poll[future.Option[T]] {
	if u.ended {
		panics.Finished("stream.Unordered")
	}
	u.waker.Set(ctx.Waker())
	f, last := u.take()
	for ; f != nil; f, last = u.take() {
		u.jobs.start(ctx, f)
		if ctx.YieldIfDue() {
			break
		}
	}
	p := u.jobs.next(ctx, last)
	next, ready := p.Get()
	u.ended = ready && !next.OK
	return p
}

// Describe implements [future.Describer].
func (u *Unordered[T]) Describe() future.Wait {
	w := u.jobs.describe()
	u.mu.Lock()
	defer u.mu.Unlock()
	if !u.closed || u.added.Len() > 0 {
		w.Children = append(w.Children, future.Wait{What: "call of Add or Close"})
	}
	return w
}

// take returns the next future to start, or else whether there will be no more.
func (u *Unordered[T]) take() (f future.Future[T], last bool) {
	u.mu.Lock()
	defer u.mu.Unlock()
	if u.added.Len() == 0 {
		u.added.Trim()
		return nil, u.closed
	}
	return u.added.Pop(), false
}

// Drop drops the futures and discards their outputs.
func (u *Unordered[T]) Drop() {
	u.mu.Lock()
	added := drop.Take(&u.added)
	u.ended, u.dropped = true, true
	u.mu.Unlock()
	u.waker.Take()
	drop.All(u.jobs.drop, func() {
		panics.Each(added.Len(), func(int) { drop.Value(added.Pop()) }).Raise()
	})
}
