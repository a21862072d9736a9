package channel

import (
	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/drop"
	"github.com/futures/futures/internal/line"
	"github.com/futures/futures/internal/panics"
)

// A Sender is a sending end of a channel. Its methods, except PollSend, are safe
// for concurrent use. When a send fails, the value is still the caller's.
type Sender[T any] struct {
	queue    *queue[T]
	onlooker line.Waiter
	closed   bool // guarded by the queue
}

// Send returns a future that waits for room, first come first served, and sends
// v. It fails with [ErrClosed] if s or every Receiver is closed. Dropping it sends
// nothing and discards v; to keep v through a lost race, use Reserve.
func (s *Sender[T]) Send(v T) future.Future[future.Result[future.Unit]] {
	return &send[T]{place[T]{sender: s}, v}
}

// TrySend sends v if there is room, and otherwise fails with [ErrFull] or [ErrClosed].
func (s *Sender[T]) TrySend(v T) error { return s.offer(nil, v).err(ErrFull) }

// PollSend is Send for a hand-written future, and allocates nothing. If it is
// pending, nothing has been sent, and the caller may try again when woken or give
// up. It does not keep a place in line. Only one task at a time may wait in it
// on one Sender.
func (s *Sender[T]) PollSend(ctx *future.Context, v T) future.Poll[future.Result[future.Unit]] {
	switch s.offer(ctx, v) {
	case wouldWait:
		return future.Pending[future.Result[future.Unit]]()
	case closed:
		return future.Ready(future.Err[future.Unit](ErrClosed))
	default:
		return future.Ready(future.Ok(future.Unit{}))
	}
}

func (s *Sender[T]) offer(ctx *future.Context, v T) (outcome status) {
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
		if outcome = wouldWait; ctx != nil {
			c.sendOnlookers.Wait(&s.onlooker, ctx.Waker())
		}
	}
	c.unlock(ctx, &wakes)
	return outcome
}

// Reserve returns a future of a place in the channel. It waits and fails as
// Send does, but holds no value, so dropping it loses nothing.
func (s *Sender[T]) Reserve() future.Future[future.Result[*Reservation[T]]] {
	return &reserve[T]{place[T]{sender: s}}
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
		c.sendOnlookers.WakeAll(&wakes)
		c.leave(&c.senders, &wakes)
	}
	c.unlock(nil, &wakes)
}

// Drop is Close. It makes a Sender a [future.Dropper].
func (s *Sender[T]) Drop() { s.Close() }

// A place is a wait for room.
type place[T any] struct {
	sender *Sender[T]   // nil at the end
	waiter *line.Waiter // made only if there is no room
}

// poll calls got, with the channel locked, when the place is the caller's.
func (p *place[T]) poll(ctx *future.Context, got func(*queue[T], *line.Wakes)) (ready bool, err error) {
	s := p.sender
	if s == nil {
		panics.Finished("channel.Sender: Send or Reserve")
	}
	var wakes line.Wakes
	c := s.queue.made()
	c.Lock()
	switch {
	case s.closed && p.waiter == nil || c.closed():
		p.giveUp(&wakes)
		err = ErrClosed
	case p.waiter != nil && p.waiter.Offered():
		c.sends.Leave(p.waiter)
		got(c, &wakes)
	case c.room > 0: // so nobody is waiting
		c.room--
		got(c, &wakes)
	default:
		if p.waiter == nil {
			p.waiter = new(line.Waiter)
		}
		c.sends.Wait(ctx, p.waiter)
		c.unlock(ctx, &wakes)
		return false, nil
	}
	p.sender = nil
	c.unlock(ctx, &wakes)
	return true, err
}

func (p *place[T]) giveUp(wakes *line.Wakes) {
	if c, w := p.sender.queue, p.waiter; w != nil && c.sends.Leave(w) {
		c.free(wakes)
	}
}

func (p *place[T]) Drop() {
	if p.sender == nil {
		return
	}
	var wakes line.Wakes
	c := p.sender.queue.made()
	c.Lock()
	p.giveUp(&wakes)
	p.sender = nil
	c.unlock(nil, &wakes)
}

type send[T any] struct {
	place[T]
	v T
}

func (s *send[T]) Poll(ctx *future.Context) future.Poll[future.Result[future.Unit]] {
	ready, err := s.poll(ctx, func(c *queue[T], wakes *line.Wakes) { c.put(drop.Take(&s.v), wakes) })
	if !ready {
		return future.Pending[future.Result[future.Unit]]()
	}
	return future.Ready(future.Err[future.Unit](err))
}

func (s *send[T]) Drop() {
	if s.sender != nil {
		s.place.Drop()
		drop.Output(&s.v)
	}
}

type reserve[T any] struct{ place[T] }

func (r *reserve[T]) Poll(ctx *future.Context) future.Poll[future.Result[*Reservation[T]]] {
	var out future.Result[*Reservation[T]]
	ready, err := r.poll(ctx, func(c *queue[T], _ *line.Wakes) {
		c.senders++
		out.Value = &Reservation[T]{queue: c}
	})
	if out.Err = err; !ready {
		return future.Pending[future.Result[*Reservation[T]]]()
	}
	return future.Ready(out)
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
