package channel

import (
	"errors"
	"math"
	"sync"

	"github.com/futures/futures/internal/fifo"
	"github.com/futures/futures/internal/sched"
	"github.com/futures/futures/internal/waitlist"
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
	c := &queue[T]{books: books{room: capacity, senders: 1, receivers: 1, readers: 1}}
	return &Sender[T]{queue: c}, &Receiver[T]{queue: c}
}

// NewUnbounded returns the two ends of a channel that is never full.
func NewUnbounded[T any]() (*Sender[T], *Receiver[T]) { return New[T](math.MaxInt) }

// A queue is what the ends of one channel share.
type queue[T any] struct {
	books
	buf fifo.Queue[T]
}

// books is the part of a queue that does not depend on T. Keeping it out of
// generic code also lets the compiler inline package waitlist into it.
//
// Futures wait in line and are woken one at a time: if one is dropped, it passes
// its turn on. PollSend and PollNext have no such moment, since their caller may
// just stop polling, so they only look on, and all onlookers are woken.
type books struct {
	mu        sync.Mutex
	room      int // places that are neither filled nor promised
	senders   int // open Senders and Reservations
	receivers int // open Receivers
	readers   int // Receivers that have not been dropped

	sends, sendOnlookers waitlist.List // in sends, Want is 1 once a place is granted
	recvs, recvOnlookers waitlist.List
}

// A status is the outcome of an attempt. It is cheaper to compare than an error.
type status uint8

const (
	done status = iota
	wouldWait
	closed
)

func (s status) err(ifWaiting error) error { return [...]error{nil, ifWaiting, ErrClosed}[s] }

func (c *books) unlock(ctx *sched.Context, wakes *waitlist.Wakes) {
	c.mu.Unlock()
	wakes.Send(ctx)
}

// put fills a place that the caller has taken.
func (c *queue[T]) put(v T, wakes *waitlist.Wakes) {
	if !c.buf.TryPush(v) {
		c.buf.Push(v)
	}
	c.announce(wakes)
}

func (c *books) announce(wakes *waitlist.Wakes) {
	c.recvs.Notify(wakes)
	c.recvOnlookers.NotifyAll(wakes)
}

// free gives a place to the longest-waiting send, so that nobody can overtake it.
func (c *books) free(wakes *waitlist.Wakes) {
	if w := c.sends.Front(); w != nil {
		w.Want = 1
		c.sends.Notify(wakes)
	} else {
		c.room++
		c.sendOnlookers.NotifyAll(wakes)
	}
}

func (c *books) closed() bool { return c.senders == 0 || c.receivers == 0 }

// leave counts an end out, and tells everyone if that closes the channel.
func (c *books) leave(count *int, wakes *waitlist.Wakes) {
	if *count--; c.closed() {
		for _, l := range []*waitlist.List{&c.sends, &c.sendOnlookers, &c.recvs, &c.recvOnlookers} {
			l.NotifyAll(wakes)
		}
	}
}

// wait and stopWaiting are not generic, for the same reason as books.
func wait(l *waitlist.List, w *waitlist.Waiter, ctx *sched.Context) { l.Wait(w, ctx.Waker()) }

func stopWaiting(l *waitlist.List, w *waitlist.Waiter) {
	if l != nil && w.Waiting() {
		l.Remove(w)
	}
}
