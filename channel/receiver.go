package channel

import (
	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/leaf/drop"
	"github.com/futures/futures/internal/leaf/panics"
	"github.com/futures/futures/internal/rt/line"
)

// A Receiver is a receiving end of a channel, and a stream of its values. Its
// methods, except PollNext, are safe for concurrent use; for a second stream, Clone it.
type Receiver[T any] struct {
	queue      *queue[T]
	pollWaiter line.Waiter

	closed, dropped bool // guarded by the queue
}

// Recv returns a future of the next value, or of [ErrClosed] once the channel is
// closed and empty. Dropping it loses no value.
func (r *Receiver[T]) Recv() future.Future[future.Result[T]] { return &recv[T]{queue: r.queue.made()} }

// TryRecv returns the next value, or fails with [ErrEmpty] or [ErrClosed].
func (r *Receiver[T]) TryRecv() (T, error) { return r.tryRecv(nil) }

func (r *Receiver[T]) tryRecv(ctx *future.Context) (T, error) {
	var wakes line.Wakes
	c := r.queue.made()
	c.Lock()
	v, outcome := c.receive(&wakes)
	c.unlock(ctx, &wakes)
	return v, outcome.err(ErrEmpty)
}

// PollNext implements stream.Stream. It is also Recv for a hand-written future,
// and allocates nothing.
func (r *Receiver[T]) PollNext(ctx *future.Context) (p future.Poll[future.Option[T]]) {
	var wakes line.Wakes
	c := r.queue.made()
	c.Lock()
	if v, outcome := c.receive(&wakes); outcome == wouldWait {
		c.pollNexts.Wait(&r.pollWaiter, ctx.Waker())
	} else {
		p = future.Ready(future.Option[T]{Value: v, OK: outcome == done})
	}
	c.unlock(ctx, &wakes)
	return p
}

// Describe implements [future.Describer].
func (r *Receiver[T]) Describe() future.Wait { return r.queue.describe("channel receive") }

// receive takes a value, if there is one. The caller holds the lock.
func (c *queue[T]) receive(wakes *line.Wakes) (v T, outcome status) {
	switch {
	case c.values > 0:
		c.free(wakes)
		return c.take(), done
	case c.closed():
		return v, closed
	}
	return v, wouldWait
}

// Clone returns another Receiver, which competes for the same values and needs
// its own Close or Drop; only Drop lets unread values be discarded. The clone of a
// closed Receiver is closed.
//
// A value wakes every Receiver that waits in PollNext, but only one Recv, so a
// large pool of workers should use Recv.
func (r *Receiver[T]) Clone() *Receiver[T] {
	c := r.queue.made()
	c.Lock()
	defer c.Unlock()
	c.readers++
	if !r.closed {
		c.receivers++
	}
	return &Receiver[T]{queue: c, closed: r.closed}
}

// Close says that r wants nothing more to be sent. When every Receiver has, the
// channel closes. r can still receive what is buffered. A second Close does nothing.
func (r *Receiver[T]) Close() {
	var wakes line.Wakes
	c := r.queue.made()
	c.Lock()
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
	c := r.queue.made()
	c.Lock()
	c.pollNexts.Remove(&r.pollWaiter)
	if !r.dropped {
		r.dropped = true
		for c.readers--; c.readers == 0 && c.values > 0; {
			unread = append(unread, c.take())
		}
	}
	c.Unlock()
	drop.Output(&unread)
}

type recv[T any] struct {
	queue  *queue[T]    // nil at the end
	waiter *line.Waiter // nil unless it has had to wait
}

func (r *recv[T]) Poll(ctx *future.Context) (p future.Poll[future.Result[T]]) {
	c := r.queue
	if c == nil {
		panics.Finished("channel.Receiver.Recv")
	}
	var wakes line.Wakes
	c.Lock()
	v, outcome := c.receive(&wakes)
	// One that was woken for a value that another has taken goes to the back.
	if r.waiter != nil && (outcome != wouldWait || r.waiter.Offered()) {
		c.stopWaiting(&c.recvs, &r.waiter)
	}
	if outcome == wouldWait {
		c.waitForValue(ctx, &r.waiter)
	} else {
		r.queue, p = nil, future.Ready(future.Result[T]{Value: v, Err: outcome.err(nil)})
	}
	c.unlock(ctx, &wakes)
	return p
}

func (c *state) waitForValue(ctx *future.Context, w **line.Waiter) {
	joins := *w == nil || !(*w).Waiting()
	if joins && !c.recvs.Empty() && !c.crowded.Load() {
		c.crowded.Store(true)
	}
	c.wait(ctx, &c.recvs, w)
}

func (r *recv[T]) Describe() future.Wait { return r.queue.describe("channel receive") }

func (r *recv[T]) Drop() {
	c := drop.Take(&r.queue)
	if c == nil || r.waiter == nil && !c.crowded.Load() {
		return
	}
	var wakes line.Wakes
	c.Lock()
	waiting := r.waiter != nil && r.waiter.Waiting()
	if r.waiter != nil {
		c.stopWaiting(&c.recvs, &r.waiter)
	}
	if !waiting { // it may have been woken for a value
		c.PassOn(&c.recvs, nil, &wakes)
	}
	c.unlock(nil, &wakes)
}
