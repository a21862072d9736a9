package futuretest_test

import (
	"errors"
	"fmt"
	"testing"

	"github.com/futures/futures/channel"
	"github.com/futures/futures/future"
	"github.com/futures/futures/futuretest"
	"github.com/futures/futures/internal/tests/exectest"
	"github.com/futures/futures/lock"
)

// contend runs TestFuture, with every check, on operations that wait for one
// event. After the output has been discarded, intact must hold.
func contend[T any](t *testing.T, name string, setup func() (op func() future.Future[T], event func(), intact func(got bool) bool)) {
	t.Run(name, func(t *testing.T) {
		exectest.Equal(t, verdict(t, func() futuretest.Script[T] {
			op, event, intact := setup()
			return futuretest.Script[T]{
				Future: op(), Later: op, Steps: []func(){event}, Prompt: true,
				Check: func(out future.Option[T]) error {
					out.Drop()
					if !intact(out.OK) {
						return fmt.Errorf("something was lost or leaked; the output was %v", out)
					}
					return nil
				},
			}
		}), passed)
	})
}

func TestLocksArePromptAndServeALaterWaiter(t *testing.T) {
	type op = func() future.Future[*lock.Guard]
	free := func(try func() (*lock.Guard, bool)) func(bool) bool {
		return func(bool) bool { _, ok := try(); return ok }
	}
	contend(t, "Mutex.Lock", func() (op, func(), func(bool) bool) {
		var m lock.Mutex
		held, _ := m.TryLock()
		return m.Lock, held.Unlock, free(m.TryLock)
	})
	contend(t, "RWMutex.Lock", func() (op, func(), func(bool) bool) {
		var m lock.RWMutex
		held, _ := m.TryRLock()
		return m.Lock, held.Unlock, free(m.TryLock)
	})
	contend(t, "RWMutex.RLock", func() (op, func(), func(bool) bool) {
		var m lock.RWMutex
		held, _ := m.TryLock()
		return m.RLock, held.Unlock, free(m.TryLock)
	})
	contend(t, "Semaphore.Acquire", func() (func() future.Future[future.Result[*lock.Permit]], func(), func(bool) bool) {
		s := lock.NewSemaphore(3)
		held, _ := s.TryAcquire(2)
		return func() future.Future[future.Result[*lock.Permit]] { return s.Acquire(2) }, held.Release,
			func(bool) bool { _, ok := s.TryAcquire(3); return ok }
	})
	contend(t, "Notify.Wait", func() (func() future.Future[future.Unit], func(), func(bool) bool) {
		var n lock.Notify
		return n.Wait, n.NotifyOne, func(got bool) bool {
			return n.Wait().Poll(future.NewContext(new(futuretest.Waker))).IsReady() != got
		}
	})
}

func TestChannelsArePromptAndServeALaterWaiter(t *testing.T) {
	type recv = func() future.Future[future.Result[int]]
	holds := func(rx *channel.Receiver[int]) bool {
		_, err := rx.TryRecv()
		return !errors.Is(err, channel.ErrEmpty)
	}
	full := func() (*channel.Sender[int], *channel.Receiver[int]) {
		tx, rx := channel.New[int](1)
		exectest.Is(t, tx.TrySend(1), nil)
		return tx, rx
	}
	contend(t, "Receiver.Recv", func() (recv, func(), func(bool) bool) {
		tx, rx := channel.New[int](1)
		return rx.Recv, func() { _ = tx.TrySend(1) }, func(got bool) bool { return holds(rx) != got }
	})
	contend(t, "Sender.Send", func() (func() future.Future[future.Result[future.Unit]], func(), func(bool) bool) {
		tx, rx := full()
		return func() future.Future[future.Result[future.Unit]] { return tx.Send(2) }, func() { holds(rx) },
			func(got bool) bool { return holds(rx) == got }
	})
	contend(t, "Sender.Reserve", func() (func() future.Future[future.Result[*channel.Reservation[int]]], func(), func(bool) bool) {
		tx, rx := full()
		return tx.Reserve, func() { holds(rx) }, func(bool) bool { return tx.TrySend(2) == nil }
	})
	// For these, a later receive that finishes shows that the value was not lost.
	contend(t, "Subscriber.Recv", func() (recv, func(), func(bool) bool) {
		b := channel.NewBroadcast[int](1)
		return b.Subscribe().Recv, func() { _ = b.Send(1) }, func(bool) bool { return b.Send(2) == nil }
	})
	contend(t, "Watcher.Recv", func() (recv, func(), func(bool) bool) {
		w := channel.NewWatch(0)
		seen := w.Subscribe()
		future.PollOnce(seen.Recv()).Poll(future.NewContext(new(futuretest.Waker)))
		return seen.Recv, func() { _ = w.Set(1) }, func(bool) bool { return w.Get() == 1 }
	})
}
