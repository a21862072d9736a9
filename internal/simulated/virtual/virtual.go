// Package virtual is what futures know of a simulation: its clock, its hosts, the events
// that belong to no task, and how to tell it of goroutines outside it.
package virtual

import (
	"sync"
	"sync/atomic"
	"time"

	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/rt/poll"
	"github.com/futures/futures/internal/rt/timer"
	"github.com/futures/futures/waker"
)

// A World is one simulation.
type World struct {
	*timer.Clock
	Journal Journal
	Faults  Faults
	Reached Points
	// Strict is set once the simulation has a strict cluster. Polls then take time.
	Strict bool
	// Bubble is nil unless the simulation runs in one.
	Bubble *Bubble

	// OnRelease is called, from any goroutine, after a Hold has been released.
	OnRelease func()
	// OnSend, unless it is nil, is called with all that a program writes to a strict network.
	OnSend func(e Entry, data []byte)
	// NewHost adds a queue to the executor.
	NewHost func(name string) *Host
	// Running is the host whose task is being polled, or whose boot function is being called.
	// Otherwise it is nil.
	Running atomic.Pointer[Host]

	calls, waits atomic.Int32
	misuse       atomic.Pointer[error]

	mu     sync.Mutex
	events *timer.Wheel // unlike the timers of tasks, these last from run to run
}

// An Anchor holds the World of the executor that embeds it. [WorldOf] can then find that,
// though the executor exports nothing for it.
type Anchor struct{ w World }

func (a *Anchor) anchoredWorld() *World { return &a.w }

// WorldOf returns the World of a simulating executor.
func WorldOf(ex interface{ anchoredWorld() *World }) *World { return ex.anchoredWorld() }

// A Host is where a task of a simulation runs: on a simulated machine, from one boot to the
// next crash, or else outside them all.
type Host struct {
	*World
	Name    string
	Skew    time.Duration // how far its clock is ahead
	Paused  bool          // its tasks are not polled
	Killed  bool          // Kill has been called
	Machine any           // a machine.Machine, whose package imports net; nil outside

	Queue *poll.Queue
	// Kill cancels its tasks and refuses new ones. They are dropped before any other task is
	// polled, even if it is paused.
	Kill func()
}

// An attachedHost hides the methods of a Host from future.Service.
type attachedHost struct{ host *Host }

// Attach makes h the Host of the tasks of its Queue.
func (h *Host) Attach() { h.Queue.Attachments.Attach(attachedHost{h}) }

// Of returns the Host of ctx, or nil outside a simulation.
func Of(ctx *future.Context) *Host {
	var a attachedHost
	if q := (*poll.Context)(ctx).Queue(); q != nil {
		a, _ = poll.Attached[attachedHost](&q.Attachments)
	}
	return a.host
}

// Time returns what the clock of h shows.
func (h *Host) Time() time.Time { return h.World.Time().Add(h.Skew) }

// After has the executor wake event between two polls, once d has passed. Events that are
// due together keep the order of their calls.
func (w *World) After(d time.Duration, event waker.Waker) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.events == nil {
		w.events = timer.NewWheel(w.Clock)
	}
	w.events.Arm(&timer.Timer{When: timer.Add(w.Now(), max(d, 0))}, event)
	if w.Bubble != nil { // the caller may be a goroutine, and the executor asleep
		w.OnRelease()
	}
}

// RunEvents runs the events that are due, and returns when the next is, or timer.Never.
func (w *World) RunEvents() (next time.Duration) {
	for {
		event, next := w.TakeEvent()
		if event == nil {
			return next
		}
		event.Wake()
	}
}

// TakeEvent removes an event that is due, or else returns when the next is.
func (w *World) TakeEvent() (due waker.Waker, next time.Duration) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.events == nil {
		return nil, timer.Never
	}
	if now := w.Now(); w.events.Due(now) {
		if due = w.events.Expire(now); due != nil {
			return due, now
		}
	}
	next, _ = w.events.Next()
	return nil, next
}
