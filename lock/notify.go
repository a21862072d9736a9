package lock

import (
	"sync"

	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/panics"
	"github.com/futures/futures/internal/waitlist"
)

// A Notify wakes tasks that wait for an event. The zero value is ready to use.
// It must not be copied.
//
// To wait for a condition without missing it, call Wait, then check the
// condition, and only then await the future. That holds for NotifyAll, and for
// NotifyOne with a single waiter; to hand items to several, use a channel.
type Notify struct {
	mu         sync.Mutex
	waiters    waitlist.List // Want is 1 for a waiter that NotifyOne has chosen
	stored     bool
	broadcasts uint64
}

// NotifyOne wakes the longest waiter. If there is none, the next wait is ready
// at once; such notifications do not add up.
func (n *Notify) NotifyOne() {
	var wakes waitlist.Wakes
	n.mu.Lock()
	if w := n.waiters.Front(); w != nil {
		w.Want = 1
		n.waiters.Notify(&wakes)
	} else {
		n.stored = true
	}
	n.mu.Unlock()
	wakes.Send(nil)
}

// NotifyAll makes ready every future that Wait has returned so far, polled or not.
func (n *Notify) NotifyAll() {
	var wakes waitlist.Wakes
	n.mu.Lock()
	n.broadcasts++
	n.waiters.NotifyAll(&wakes)
	n.mu.Unlock()
	wakes.Send(nil)
}

// Wait returns a future that is ready when it is notified. If it is dropped
// after NotifyOne has chosen it, the notification goes to the next waiter.
func (n *Notify) Wait() future.Future[future.Unit] {
	n.mu.Lock()
	defer n.mu.Unlock()
	return &notified{notify: n, broadcasts: n.broadcasts}
}

type notified struct {
	notify     *Notify // nil at the end
	broadcasts uint64
	waiter     waitlist.Waiter
}

func (f *notified) Poll(ctx *future.Context) future.Poll[future.Unit] {
	n := f.notify
	if n == nil {
		panics.Finished("lock.Notify.Wait")
	}
	n.mu.Lock()
	defer n.mu.Unlock()
	if f.waiter.Want == 0 && f.broadcasts == n.broadcasts {
		if !n.stored {
			n.waiters.Wait(&f.waiter, ctx.Waker())
			return future.Pending[future.Unit]()
		}
		n.stored = false
	}
	f.notify = nil
	return future.Ready(future.Unit{})
}

func (f *notified) Drop() {
	n := f.notify
	if n == nil {
		return
	}
	f.notify = nil
	n.mu.Lock()
	n.waiters.Remove(&f.waiter)
	chosen := f.waiter.Want == 1
	n.mu.Unlock()
	if chosen {
		n.NotifyOne()
	}
}
