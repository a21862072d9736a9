package channel

import (
	"errors"
	"fmt"
	"sync"

	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/leaf/drop"
	"github.com/futures/futures/internal/leaf/fifo"
	"github.com/futures/futures/internal/leaf/panics"
	"github.com/futures/futures/internal/rt/line"
)

// A Broadcast gives every value to every [Subscriber]. It keeps only the latest
// few, so a sender never waits. Make one with [NewBroadcast]. Its methods are safe
// for concurrent use.
//
// Subscribers get copies of one value. The Broadcast never discards it, but a
// combinator may discard a copy, so wrap a [future.Dropper] in a struct that hides
// its Drop.
type Broadcast[T any] struct {
	mu       sync.Mutex
	capacity int
	buf      fifo.Queue[T]
	sent     uint64
	closed   bool
	waiters  line.List
}

// NewBroadcast returns a Broadcast that keeps the last capacity values. It panics
// if capacity is not positive.
func NewBroadcast[T any](capacity int) *Broadcast[T] {
	if capacity <= 0 {
		panic("channel.NewBroadcast: the capacity must be positive")
	}
	return &Broadcast[T]{capacity: capacity}
}

func (b *Broadcast[T]) mustBeMade() {
	if b.capacity == 0 {
		panic("channel: a zero Broadcast or Watch; use NewBroadcast or NewWatch")
	}
}

// Send sends v to the current subscribers, or fails with [ErrClosed].
func (b *Broadcast[T]) Send(v T) error {
	b.mustBeMade()
	return b.change(func() {
		if b.buf.Len() == b.capacity {
			b.buf.Pop()
		}
		b.buf.Push(v)
		b.sent++
	})
}

// Close ends the broadcast. Subscribers still get what is kept. A second Close
// does nothing.
func (b *Broadcast[T]) Close() { _ = b.change(func() { b.closed = true }) }

// Drop is Close. It makes a Broadcast a [future.Dropper].
func (b *Broadcast[T]) Drop() { b.Close() }

func (b *Broadcast[T]) change(f func()) error {
	var wakes line.Wakes
	defer wakes.Send(nil)
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.closed {
		return ErrClosed
	}
	f()
	b.waiters.WakeAll(&wakes)
	return nil
}

// Subscribe returns a Subscriber to the values sent from now on.
func (b *Broadcast[T]) Subscribe() *Subscriber[T] {
	b.mu.Lock()
	defer b.mu.Unlock()
	return &Subscriber[T]{broadcast: b, next: b.sent}
}

// A LagError tells a Subscriber that it was too slow. It goes on with the oldest
// value that is left.
type LagError struct{ Missed uint64 }

func (e *LagError) Error() string { return fmt.Sprintf("channel: missed %d values", e.Missed) }

// A Subscriber receives from a [Broadcast], and has one owner. It is a stream of
// values and *[LagError]s.
type Subscriber[T any] struct {
	broadcast *Broadcast[T]
	next      uint64
	lossy     bool        // it skips what it has missed without a word
	waiter    line.Waiter // of PollNext
}

// Recv returns a future of the next value, a *[LagError], or [ErrClosed] at the
// end. Dropping it loses no value.
func (s *Subscriber[T]) Recv() future.Future[future.Result[T]] {
	return &delivery[T]{subscriber: s}
}

type delivery[T any] struct {
	subscriber *Subscriber[T] // nil at the end
	waiter     line.Waiter
}

func (d *delivery[T]) Poll(ctx *future.Context) future.Poll[future.Result[T]] {
	if d.subscriber == nil {
		panics.Finished("channel: Subscriber.Recv or Watcher.Recv")
	}
	p := d.subscriber.poll(ctx, &d.waiter)
	if p.IsReady() {
		d.subscriber = nil
	}
	return p
}

func (d *delivery[T]) Describe() future.Wait { return d.subscriber.Describe() }

func (d *delivery[T]) Drop() {
	if s := drop.Take(&d.subscriber); s != nil {
		s.stopWaiting(&d.waiter)
	}
}

// PollNext implements stream.Stream.
func (s *Subscriber[T]) PollNext(ctx *future.Context) future.Poll[future.Option[future.Result[T]]] {
	r, ok := s.poll(ctx, &s.waiter).Get()
	switch {
	case !ok:
		return future.Pending[future.Option[future.Result[T]]]()
	case errors.Is(r.Err, ErrClosed):
		return future.Ready(future.None[future.Result[T]]())
	}
	return future.Ready(future.Some(r))
}

// Describe implements [future.Describer].
func (s *Subscriber[T]) Describe() future.Wait {
	if s != nil && s.lossy {
		return future.Wait{What: "watch"}
	}
	return future.Wait{What: "broadcast"}
}

func (s *Subscriber[T]) poll(ctx *future.Context, w *line.Waiter) future.Poll[future.Result[T]] {
	b := s.broadcast
	b.mu.Lock()
	defer b.mu.Unlock()
	oldest := b.sent - uint64(b.buf.Len())
	if s.next < oldest {
		missed := oldest - s.next
		s.next = oldest
		if !s.lossy {
			return future.Ready(future.Err[T](&LagError{missed}))
		}
	}
	switch {
	case s.next < b.sent:
		s.next++
		return future.Ready(future.Ok(*b.buf.At(int(s.next - 1 - oldest))))
	case b.closed:
		return future.Ready(future.Err[T](ErrClosed))
	}
	b.waiters.Wait(w, ctx.Waker())
	return future.Pending[future.Result[T]]()
}

// Drop ends any wait in PollNext. A Subscriber holds nothing else.
func (s *Subscriber[T]) Drop() { s.stopWaiting(&s.waiter) }

func (s *Subscriber[T]) stopWaiting(w *line.Waiter) {
	b := s.broadcast
	b.mu.Lock()
	defer b.mu.Unlock()
	b.waiters.Remove(w)
}
