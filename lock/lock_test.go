package lock_test

import (
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/futures/futures/async"
	"github.com/futures/futures/future"
	"github.com/futures/futures/futuretest"
	"github.com/futures/futures/internal/tests/exectest"
	"github.com/futures/futures/lock"
	"github.com/futures/futures/task"
)

func TestALockGrantedToADroppedWaiterGoesToTheNext(t *testing.T) {
	var m lock.Mutex
	held, _ := m.TryLock()
	a, b := exectest.Waiting(t, m.Lock()), exectest.Waiting(t, m.Lock())
	held.Unlock()
	a.WantWoken(true)
	b.WantWoken(false)
	a.Drop()
	b.WantWoken(true)
	b.WantReady().Unlock()
}

func TestTwoReleasesWakeTwoWaiters(t *testing.T) {
	s := lock.NewSemaphore(2)
	p, _ := s.TryAcquire(1)
	q, _ := s.TryAcquire(1)
	a, b := exectest.Waiting(t, s.Acquire(1)), exectest.Waiting(t, s.Acquire(1))
	p.Release()
	q.Release()
	a.WantWoken(true)
	b.WantWoken(true)
}

func TestAWaitingWriterHoldsUpLaterReaders(t *testing.T) {
	var m lock.RWMutex
	first, second := futuretest.Step(t, m.RLock()).WantReady(), futuretest.Step(t, m.RLock()).WantReady()
	writer, late := exectest.Waiting(t, m.Lock()), exectest.Waiting(t, m.RLock())
	_, read := m.TryRLock()
	_, wrote := m.TryLock()
	exectest.Equal(t, read || wrote, false)
	first.Unlock()
	writer.WantPending()
	second.Unlock()
	late.WantPending()
	writer.WantReady().Unlock()
	late.WantReady().Unlock()
}

func TestMisuse(t *testing.T) {
	s := lock.NewSemaphore(2)
	for _, n := range []int{3, -1} {
		exectest.Is(t, futuretest.Step(t, s.Acquire(n)).WantReady().Err, lock.ErrWeight)
		_, ok := s.TryAcquire(n)
		exectest.Equal(t, ok, false)
	}
	p, _ := s.TryAcquire(1)
	p.Release()
	p.Drop()
	exectest.Panics(t, "released twice", p.Release)
	g, _ := new(lock.Mutex).TryLock()
	g.Drop()
	exectest.Panics(t, "unlocked twice", g.Unlock)
	exectest.Panics(t, "negative", func() { lock.NewSemaphore(-1) })
}

func TestAGuardThatIsThrownAwayUnlocks(t *testing.T) {
	exectest.Each(t, func(t *testing.T, k exectest.Kind) {
		var m lock.Mutex
		ex, count := k.New(), 0
		for range 50 {
			task.Spawn(ex, m.Lock()).Detach()
			task.Spawn(ex, async.Func(func(co *async.Co) int {
				defer async.Await(co, m.Lock()).Unlock()
				was := count
				async.Sleep(co, time.Second)
				count = was + 1
				return count
			}))
		}
		exectest.Run(t, ex, task.Drain())
		exectest.Equal(t, count, 50)
	})
}

func TestSemaphoreFollowsItsModel(t *testing.T) {
	exectest.Property(t, func(rt *rapid.T) {
		const size = 5
		type claim struct {
			n       int
			granted bool
			step    *futuretest.Stepper[future.Result[*lock.Permit]]
			permit  *lock.Permit
		}
		s := lock.NewSemaphore(size)
		var claims []*claim
		free := size
		grant := func() {
			for _, c := range claims {
				if !c.granted && c.n > free {
					return
				} else if !c.granted {
					c.granted, free = true, free-c.n
				}
			}
		}
		poll := func(c *claim) {
			r, ready := c.step.Poll().Get()
			c.permit = r.Value
			if ready != c.granted {
				rt.Fatalf("ready = %t, want %t", ready, c.granted)
			}
		}
		pick := func(rt *rapid.T) int {
			if len(claims) == 0 {
				rt.Skip()
			}
			return rapid.IntRange(0, len(claims)-1).Draw(rt, "claim")
		}
		rt.Repeat(map[string]func(*rapid.T){
			"acquire": func(rt *rapid.T) {
				c := &claim{n: rapid.IntRange(1, size).Draw(rt, "n")}
				c.step, claims = futuretest.Step(t, s.Acquire(c.n)), append(claims, c)
				grant()
				poll(c)
			},
			"poll": func(rt *rapid.T) {
				if c := claims[pick(rt)]; c.permit == nil {
					poll(c)
				}
			},
			"drop or release": func(rt *rapid.T) {
				i := pick(rt)
				c := claims[i]
				c.step.Drop()
				if c.permit != nil {
					c.permit.Release()
				}
				claims = slices.Delete(claims, i, i+1)
				if c.granted {
					free += c.n
				}
				grant()
			},
			"": func(rt *rapid.T) {
				for _, c := range claims {
					if c.permit == nil && c.step.Woken() != c.granted {
						rt.Fatalf("woken = %t, granted = %t", c.step.Woken(), c.granted)
					}
				}
			},
		})
	})
}

func TestANotificationChosenForADroppedWaiterGoesToTheNext(t *testing.T) {
	var n lock.Notify
	a, b := exectest.Waiting(t, n.Wait()), exectest.Waiting(t, n.Wait())
	n.NotifyOne()
	b.WantWoken(false)
	a.Drop()
	b.WantWoken(true)
	b.WantReady()
}

func TestNotifyFollowsItsModel(t *testing.T) {
	exectest.Property(t, func(rt *rapid.T) {
		type wait struct {
			*futuretest.Stepper[future.Unit]
			polled, chosen, all bool
		}
		var n lock.Notify
		var waits, line []*wait
		stored := false
		one := func() {
			if len(line) == 0 {
				stored = true
			} else {
				line[0].chosen, line = true, line[1:]
			}
		}
		pick := func(rt *rapid.T) *wait {
			if len(waits) == 0 {
				rt.Skip()
			}
			return waits[rapid.IntRange(0, len(waits)-1).Draw(rt, "wait")]
		}
		remove := func(w *wait) {
			is := func(other *wait) bool { return other == w }
			waits, line = slices.DeleteFunc(waits, is), slices.DeleteFunc(line, is)
		}
		rt.Repeat(map[string]func(*rapid.T){
			"wait": func(*rapid.T) { waits = append(waits, &wait{Stepper: futuretest.Step(t, n.Wait())}) },
			"one":  func(*rapid.T) { n.NotifyOne(); one() },
			"all": func(*rapid.T) {
				n.NotifyAll()
				for _, w := range waits {
					w.all = true
				}
				line = nil
			},
			"poll": func(rt *rapid.T) {
				w := pick(rt)
				want := w.chosen || w.all
				if w.polled && w.Woken() != want {
					rt.Fatalf("woken = %t, want %t", w.Woken(), want)
				}
				if !want && stored {
					want, stored = true, false
				}
				if w.Poll().IsReady() != want {
					rt.Fatalf("want ready = %t", want)
				}
				if want {
					remove(w)
				} else if !w.polled {
					w.polled, line = true, append(line, w)
				}
			},
			"drop": func(rt *rapid.T) {
				w := pick(rt)
				w.Drop()
				remove(w)
				if w.chosen {
					one()
				}
			},
		})
	})
}
