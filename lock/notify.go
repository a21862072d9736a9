package lock

import (
	"sync"

	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/leaf/drop"
	"github.com/futures/futures/internal/leaf/panics"
	"github.com/futures/futures/internal/rt/line"
)

// A Notify wakes tasks that wait for an event. The zero value is ready to use.
// It must not be copied.
//
// To wait for a condition without missing it, call Wait, then check the
// condition, and only then await the future. That holds for NotifyAll, and for
// NotifyOne with a single waiter; to hand items to several, use a channel.
type Notify struct{ state notify }

type notify struct {
	sync.Mutex
	line       line.Line // an offer is a notification from NotifyOne
	stored     bool
	broadcasts uint64
}

// NotifyOne wakes the longest waiter. If there is none, the next wait is ready
// at once; such notifications do not add up.
func (n *Notify) NotifyOne() { n.one(nil) }

func (n *Notify) one(ctx *future.Context) {
	var wakes line.Wakes
	s := &n.state
	s.Lock()
	s.notifyOne(&wakes)
	s.unlock(ctx, &wakes)
}

// NotifyAll makes ready every future that Wait has returned so far, polled or not.
func (n *Notify) NotifyAll() { n.all(nil) }

func (n *Notify) all(ctx *future.Context) {
	var wakes line.Wakes
	s := &n.state
	s.Lock()
	s.broadcasts++
	s.line.WakeAll(&wakes)
	s.unlock(ctx, &wakes)
}

// Wait returns a future that is ready when it is notified. If NotifyOne has chosen
// it and it is dropped, or is no longer polled, the notification goes to the next waiter.
func (n *Notify) Wait() future.Future[future.Unit] {
	s := &n.state
	s.Lock()
	defer s.Unlock()
	return &notified{notify: s, broadcasts: s.broadcasts}
}

func (s *notify) notifyOne(wakes *line.Wakes) {
	if !s.line.Offer(wakes) {
		s.stored = true
	}
}

func (s *notify) PassOn(_ *line.Line, _ *line.Waiter, wakes *line.Wakes) { s.notifyOne(wakes) }

func (s *notify) unlock(ctx *future.Context, wakes *line.Wakes) {
	s.line.Watch(ctx, s, wakes)
	s.Unlock()
	wakes.Send(ctx)
}

type notified struct {
	notify     *notify // nil at the end
	broadcasts uint64
	waiter     line.Waiter
}

func (f *notified) Poll(ctx *future.Context) future.Poll[future.Unit] {
	s := f.notify
	if s == nil {
		panics.Finished("lock.Notify.Wait")
	}
	var wakes line.Wakes
	s.Lock()
	defer s.unlock(ctx, &wakes)
	if !f.waiter.Offered() && f.broadcasts == s.broadcasts && !drop.Take(&s.stored) {
		s.line.Wait(ctx, &f.waiter)
		return future.Pending[future.Unit]()
	}
	s.line.Leave(&f.waiter)
	f.notify = nil
	return future.Ready(future.Unit{})
}

func (*notified) Describe() future.Wait { return future.Wait{What: "notification"} }

func (f *notified) Drop() {
	if s := drop.Take(&f.notify); s != nil {
		var wakes line.Wakes
		s.Lock()
		if s.line.Leave(&f.waiter) {
			s.notifyOne(&wakes)
		}
		s.unlock(nil, &wakes)
	}
}
