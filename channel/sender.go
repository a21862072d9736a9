package channel

import (
	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/leaf/drop"
	"github.com/futures/futures/internal/leaf/panics"
	"github.com/futures/futures/internal/rt/line"
)

// A Sender is a sending end of a channel. Its methods, except PollSend, are safe
// for concurrent use. When a send fails, the value is still the caller's.
type Sender[T any] struct {
	queue      *queue[T]
	pollWaiter line.Waiter
	closed     bool // guarded by the queue
}

// Send returns a future that waits for room, first come first served, and sends
// v. It fails with [ErrClosed] if s or every Receiver is closed. Dropping it sends
// nothing and discards v; to keep v through a lost race, use Reserve.
func (s *Sender[T]) Send(v T) future.Future[future.Result[future.Unit]] {
	return &send[T]{v: v, sender: s}
}

// TrySend sends v if there is room, and otherwise fails with [ErrFull] or [ErrClosed].
func (s *Sender[T]) TrySend(v T) error { return s.offer(nil, v, false).err(ErrFull) }

// PollSend is Send for a hand-written future, and allocates nothing. If it is
// pending, nothing has been sent, and the caller may try again when woken or give
// up. It does not keep a place in line. Only one task at a time may wait in it
// on one Sender.
func (s *Sender[T]) PollSend(ctx *future.Context, v T) future.Poll[future.Result[future.Unit]] {
	switch s.offer(ctx, v, true) {
	case wouldWait:
		return future.Pending[future.Result[future.Unit]]()
	case closed:
		return future.Ready(future.Err[future.Unit](ErrClosed))
	default:
		return future.Ready(future.Ok(future.Unit{}))
	}
}

// offer sends v if there is room. If not, and lookOn is set, it arranges a wake of ctx.
// Without lookOn, ctx may be nil.
func (s *Sender[T]) offer(ctx *future.Context, v T, lookOn bool) (outcome status) {
	var wakes line.Wakes
	c := s.queue.made()
	c.Lock()
	switch {
	case s.closed || c.closed():
		outcome = closed
	case c.room > 0:
		c.room--
		c.put(v, &wakes)
	default:
		c.sends.Want()
		outcome = wouldWait
		if lookOn {
			c.pollSends.Wait(&s.pollWaiter, ctx.Waker())
		}
	}
	c.unlock(ctx, &wakes)
	return outcome
}

// Reserve returns a future of a place in the channel. It waits and fails as
// Send does, but holds no value, so dropping it loses nothing.
func (s *Sender[T]) Reserve() future.Future[future.Result[*Reservation[T]]] {
	return &reserve[T]{sender: s}
}

// Clone returns another Sender, which needs its own Close. The clone of a closed
// Sender is closed.
func (s *Sender[T]) Clone() *Sender[T] {
	c := s.queue.made()
	c.Lock()
	defer c.Unlock()
	if !s.closed {
		c.senders++
	}
	return &Sender[T]{queue: c, closed: s.closed}
}

// Close closes s. The channel closes when every Sender is closed and no
// Reservation is left; until then, a Send that is waiting in line goes on. A second
// Close does nothing.
func (s *Sender[T]) Close() {
	var wakes line.Wakes
	c := s.queue.made()
	c.Lock()
	if !s.closed {
		s.closed = true
		c.pollSends.WakeAll(&wakes)
		c.leave(&c.senders, &wakes)
	}
	c.unlock(nil, &wakes)
}

// Drop is Close. It makes a Sender a [future.Dropper].
func (s *Sender[T]) Drop() { s.Close() }

// describe returns a wait for room. s may be nil.
func (s *Sender[T]) describe() future.Wait {
	var c *queue[T]
	if s != nil {
		c = s.queue
	}
	return c.describe("channel send")
}

// A place is a wait for room.
type place struct {
	waiter *line.Waiter // nil unless it has had to wait
}

// take makes a place the caller's, or else arranges a wake. The caller holds the lock.
func (p *place) take(ctx *future.Context, c *state, senderClosed bool, wakes *line.Wakes) status {
	switch {
	case senderClosed && p.waiter == nil || c.closed():
		p.giveUp(c, wakes)
		return closed
	case p.waiter != nil && p.waiter.Offered():
	case c.room > 0: // so nobody is waiting
		c.room--
	default:
		c.wait(ctx, &c.sends, &p.waiter)
		return wouldWait
	}
	if p.waiter != nil {
		c.stopWaiting(&c.sends, &p.waiter)
	}
	return done
}

func (p *place) giveUp(c *state, wakes *line.Wakes) {
	if p.waiter != nil && c.stopWaiting(&c.sends, &p.waiter) {
		c.free(wakes)
	}
}

func (p *place) drop(c *state) {
	var wakes line.Wakes
	c.Lock()
	p.giveUp(c, &wakes)
	c.unlock(nil, &wakes)
}

type send[T any] struct {
	v      T
	sender *Sender[T] // nil at the end
	place
}

func (s *send[T]) Poll(ctx *future.Context) future.Poll[future.Result[future.Unit]] {
	if s.sender == nil {
		panics.Finished("channel.Sender.Send")
	}
	var wakes line.Wakes
	c := s.sender.queue.made()
	c.Lock()
	outcome := s.take(ctx, &c.state, s.sender.closed, &wakes)
	if outcome == done {
		c.put(s.v, &wakes)
	}
	c.unlock(ctx, &wakes)
	if outcome == wouldWait {
		return future.Pending[future.Result[future.Unit]]()
	}
	*s = send[T]{}
	return future.Ready(future.Err[future.Unit](outcome.err(nil)))
}

func (s *send[T]) Describe() future.Wait { return s.sender.describe() }

func (s *send[T]) Drop() {
	if sender := drop.Take(&s.sender); sender != nil {
		s.drop(&sender.queue.made().state)
		drop.Output(&s.v)
	}
}

type reserve[T any] struct {
	sender *Sender[T] // nil at the end
	place
}

func (r *reserve[T]) Poll(ctx *future.Context) future.Poll[future.Result[*Reservation[T]]] {
	if r.sender == nil {
		panics.Finished("channel.Sender.Reserve")
	}
	var wakes line.Wakes
	var got *Reservation[T]
	c := r.sender.queue.made()
	c.Lock()
	outcome := r.take(ctx, &c.state, r.sender.closed, &wakes)
	if outcome == done {
		c.senders++
		got = &Reservation[T]{queue: c}
	}
	c.unlock(ctx, &wakes)
	if outcome == wouldWait {
		return future.Pending[future.Result[*Reservation[T]]]()
	}
	r.sender = nil
	return future.Ready(future.Result[*Reservation[T]]{Value: got, Err: outcome.err(nil)})
}

func (r *reserve[T]) Describe() future.Wait { return r.sender.describe() }

func (r *reserve[T]) Drop() {
	if sender := drop.Take(&r.sender); sender != nil {
		r.drop(&sender.queue.made().state)
	}
}

// A Reservation is a place for one value. It must be used or dropped.
type Reservation[T any] struct {
	queue *queue[T]
	spent bool // guarded by the queue
}

// Send fills the place. It fails with [ErrClosed] if every Receiver has been
// closed, or if r has been used or dropped.
func (r *Reservation[T]) Send(v T) error { return r.spend(future.Some(v)) }

// Drop gives the place back. It does nothing after Send, so it can be deferred.
func (r *Reservation[T]) Drop() { _ = r.spend(future.None[T]()) }

func (r *Reservation[T]) spend(v future.Option[T]) error {
	var wakes line.Wakes
	c := r.queue
	c.Lock()
	defer c.unlock(nil, &wakes)
	if r.spent {
		return ErrClosed
	}
	r.spent = true
	defer c.leave(&c.senders, &wakes)
	if !v.OK || c.closed() {
		c.free(&wakes)
		return ErrClosed
	}
	c.put(v.Value, &wakes)
	return nil
}
