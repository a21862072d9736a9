package channel

import (
	"errors"
	"fmt"
	"math"
	"sync"
	"sync/atomic"

	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/leaf/fifo"
	"github.com/futures/futures/internal/rt/line"
)

var (
	// ErrClosed means that no value can be sent, or that none is left to receive.
	ErrClosed = errors.New("channel: closed")
	// ErrFull is the error of a TrySend that would have to wait.
	ErrFull = errors.New("channel: full")
	// ErrEmpty is the error of a TryRecv that would have to wait.
	ErrEmpty = errors.New("channel: empty")
)

// New returns the two ends of a channel that buffers capacity values. It panics
// if capacity is not positive: with no buffer, a send could not be dropped safely.
func New[T any](capacity int) (*Sender[T], *Receiver[T]) {
	if capacity <= 0 {
		panic("channel.New: the capacity must be positive")
	}
	c := &queue[T]{state: state{room: capacity, senders: 1, receivers: 1, readers: 1}}
	return &Sender[T]{queue: c}, &Receiver[T]{queue: c}
}

// NewUnbounded returns the two ends of a channel that is never full.
func NewUnbounded[T any]() (*Sender[T], *Receiver[T]) { return New[T](math.MaxInt) }

// A queue is what the ends of one channel share.
type queue[T any] struct {
	state
	buf fifo.Queue[T]
}

// state is the part of a queue that does not depend on T. Keeping it out of generic
// code also lets the compiler inline package line into it.
//
// Futures wait in line and are woken one at a time: if one is dropped, it passes
// its turn on. PollSend and PollNext have no such moment, since their caller may
// just stop polling, so they are kept in lists, all of whose members are woken.
type state struct {
	sync.Mutex
	values    int // in the buffer
	room      int // places that are neither filled nor promised
	senders   int // open Senders and Reservations
	receivers int // open Receivers
	readers   int // Receivers that have not been dropped

	// An offer to a send is a place. An offer to a receive is only news of a value,
	// which another receive may take first.
	sends, recvs         line.Line
	pollSends, pollNexts line.List
	spares               line.Spares

	// crowded is set once two receives have been in line together. Until then none is left
	// waiting while there is a value, so dropping one that never waited has nobody to wake.
	crowded atomic.Bool
}

// A status is the outcome of an attempt. It is cheaper to compare than an error.
type status uint8

const (
	done status = iota
	wouldWait
	closed
)

func (s status) err(ifWaiting error) error {
	switch s {
	case wouldWait:
		return ifWaiting
	case closed:
		return ErrClosed
	default:
		return nil
	}
}

func (c *state) unlock(ctx *future.Context, wakes *line.Wakes) {
	c.sends.Watch(ctx, c, wakes)
	c.recvs.Watch(ctx, c, wakes)
	c.Unlock()
	wakes.Send(ctx)
}

// wait has the future that holds *w wait in l.
func (c *state) wait(ctx *future.Context, l *line.Line, w **line.Waiter) {
	c.spares.Need(w)
	l.Wait(ctx, *w)
}

// stopWaiting undoes wait, and reports whether the future had an offer.
func (c *state) stopWaiting(l *line.Line, w **line.Waiter) (hadOffer bool) {
	hadOffer = l.Leave(*w)
	c.spares.Keep(w)
	return hadOffer
}

// PassOn implements line.Keeper.
func (c *state) PassOn(l *line.Line, _ *line.Waiter, wakes *line.Wakes) {
	if l == &c.sends {
		c.free(wakes)
	} else if c.values > 0 {
		c.recvs.Offer(wakes)
	}
}

// put fills a place that the caller has taken.
func (c *queue[T]) put(v T, wakes *line.Wakes) {
	if !c.buf.TryPush(v) {
		c.buf.Push(v)
	}
	c.announce(wakes)
}

func (c *state) announce(wakes *line.Wakes) {
	c.values++
	c.recvs.Offer(wakes)
	c.pollNexts.WakeAll(wakes)
}

// take empties the first place, which must be filled. The caller frees it.
func (c *queue[T]) take() T {
	c.values--
	v := c.buf.Pop()
	c.buf.Trim()
	return v
}

// free gives a place to the longest-waiting send, so that nobody can overtake it.
func (c *state) free(wakes *line.Wakes) {
	if !c.sends.Offer(wakes) {
		c.room++
		c.pollSends.WakeAll(wakes)
	} else if !c.pollSends.Empty() {
		c.sends.Want()
	}
}

func (c *state) closed() bool { return c.senders == 0 || c.receivers == 0 }

// leave counts an end out, and tells everyone if that closes the channel.
func (c *state) leave(count *int, wakes *line.Wakes) {
	*count--
	if c.closed() {
		c.sends.WakeAll(wakes)
		c.pollSends.WakeAll(wakes)
		c.recvs.WakeAll(wakes)
		c.pollNexts.WakeAll(wakes)
	}
}

// made returns c, or panics if it is the queue of a zero Sender or Receiver.
func (c *queue[T]) made() *queue[T] {
	if c == nil {
		panic("channel: a zero Sender or Receiver; use New or NewUnbounded")
	}
	return c
}

// describe returns a wait on c, which may be nil, that says how full it is.
func (c *queue[T]) describe(what string) future.Wait {
	w := future.Wait{What: what}
	if c != nil {
		c.Lock()
		defer c.Unlock()
		w.Detail = fmt.Sprint(c.values, " buffered")
		if c.room == 0 {
			w.Detail += ", full"
		}
	}
	return w
}
