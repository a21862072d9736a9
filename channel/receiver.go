package channel

import (
	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/drop"
	"github.com/futures/futures/internal/panics"
	"github.com/futures/futures/internal/sched"
	"github.com/futures/futures/internal/waitlist"
)

// A Receiver is a receiving end of a channel, and a stream of its values. Its
// methods, but for PollNext, are safe for concurrent use; for a second stream, Clone it.
type Receiver[T any] struct {
	queue    *queue[T]
	onlooker waitlist.Waiter

	closed, dropped bool // guarded by queue.mu
}

// Recv returns a future of the next value, or of [ErrClosed] once the channel is
// closed and empty. Dropping it loses no value.
func (r *Receiver[T]) Recv() future.Future[future.Result[T]] { return &recv[T]{queue: r.queue} }

// TryRecv returns the next value, or fails with [ErrEmpty] or [ErrClosed].
func (r *Receiver[T]) TryRecv() (T, error) {
	v, outcome := r.queue.receive(nil, nil, nil)
	return v, outcome.err(ErrEmpty)
}

// PollNext implements stream.Stream. It is also Recv for a hand-written future,
// and allocates nothing.
func (r *Receiver[T]) PollNext(ctx *future.Context) future.Poll[future.Option[T]] {
	c := r.queue
	v, outcome := c.receive((*sched.Context)(ctx), &c.recvOnlookers, &r.onlooker)
	if outcome == wouldWait {
		return future.Pending[future.Option[T]]()
	}
	return future.Ready(future.Option[T]{Value: v, OK: outcome == done})
}

// receive takes a value, or else waits as w in l, unless that is nil.
func (c *queue[T]) receive(ctx *sched.Context, l *waitlist.List, w *waitlist.Waiter) (v T, outcome status) {
	var wakes waitlist.Wakes
	c.mu.Lock()
	switch {
	case c.buf.Len() > 0:
		v = c.buf.Pop()
		c.buf.Trim()
		c.free(&wakes)
		stopWaiting(l, w)
	case c.closed():
		outcome = closed
	default:
		if outcome = wouldWait; l != nil {
			wait(l, w, ctx)
		}
	}
	c.mu.Unlock()
	wakes.Send(ctx)
	return v, outcome
}

// Clone returns another Receiver, which competes for the same values and needs
// its own Close or Drop; only Drop lets unread values be discarded. The clone of a
// closed Receiver is closed.
//
// A value wakes every Receiver that waits in PollNext, but only one Recv, so a
// large pool of workers should use Recv.
func (r *Receiver[T]) Clone() *Receiver[T] {
	c := r.queue
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.readers++; !r.closed {
		c.receivers++
	}
	return &Receiver[T]{queue: c, closed: r.closed}
}

// Close says that r wants nothing more to be sent. When every Receiver has, the
// channel closes. r can still receive what is buffered. A second Close does nothing.
func (r *Receiver[T]) Close() {
	var wakes waitlist.Wakes
	c := r.queue
	c.mu.Lock()
	if !r.closed {
		r.closed = true
		c.leave(&c.receivers, &wakes)
	}
	c.unlock(nil, &wakes)
}

// Drop closes r and gives it up. The last Receiver to be dropped discards what is
// buffered. A second Drop does nothing.
func (r *Receiver[T]) Drop() {
	r.Close()
	var unread []T
	c := r.queue
	c.mu.Lock()
	if c.recvOnlookers.Remove(&r.onlooker); !r.dropped {
		r.dropped = true
		for c.readers--; c.readers == 0 && c.buf.Len() > 0; {
			unread = append(unread, c.buf.Pop())
		}
		c.buf.Trim()
	}
	c.mu.Unlock()
	drop.Output(&unread)
}

type recv[T any] struct {
	queue  *queue[T] // nil at the end
	waiter waitlist.Waiter
}

func (r *recv[T]) Poll(ctx *future.Context) future.Poll[future.Result[T]] {
	c := r.queue
	if c == nil {
		panics.Finished("channel.Receiver.Recv")
	}
	v, outcome := c.receive((*sched.Context)(ctx), &c.recvs, &r.waiter)
	if outcome == wouldWait {
		return future.Pending[future.Result[T]]()
	}
	r.queue = nil
	return future.Ready(future.Result[T]{Value: v, Err: outcome.err(nil)})
}

func (r *recv[T]) Drop() {
	c := drop.Take(&r.queue)
	if c == nil {
		return
	}
	var wakes waitlist.Wakes
	c.mu.Lock()
	if !c.recvs.Remove(&r.waiter) && c.buf.Len() > 0 { // it may have been woken for that value
		c.recvs.Notify(&wakes)
	}
	c.unlock(nil, &wakes)
}
