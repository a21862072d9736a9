package library_test

import (
	"context"
	"slices"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/futures/futures/async"
	"github.com/futures/futures/bridge"
	"github.com/futures/futures/channel"
	"github.com/futures/futures/delay"
	"github.com/futures/futures/executor"
	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/tests/exectest"
	"github.com/futures/futures/lock"
	"github.com/futures/futures/stream"
	"github.com/futures/futures/task"
	"github.com/futures/futures/waker"
)

// A scarce thing is one that waiters get one at a time. It starts out taken. Each
// wait makes it available to the next.
type scarce struct {
	wait    func() future.Future[unit]
	release func()
}

func releasing[T any](f future.Future[T], release func(T)) future.Future[unit] {
	return future.Map(f, func(v T) unit { release(v); return unit{} })
}

var scarceThings = map[string]func() scarce{
	"mutex": func() scarce {
		m := new(lock.Mutex)
		held, _ := m.TryLock()
		return scarce{func() future.Future[unit] { return releasing(m.Lock(), (*lock.Guard).Unlock) }, held.Unlock}
	},
	"semaphore": func() scarce {
		s := lock.NewSemaphore(3)
		held, _ := s.TryAcquire(2)
		return scarce{func() future.Future[unit] { return releasing(s.Acquire(2), future.Discard) }, held.Release}
	},
	"notification": func() scarce {
		n := new(lock.Notify)
		return scarce{func() future.Future[unit] { return releasing(n.Wait(), func(unit) { n.NotifyOne() }) }, n.NotifyOne}
	},
	"value": func() scarce {
		tx, rx := channel.New[int](1)
		put := func() { _ = tx.TrySend(1) }
		return scarce{func() future.Future[unit] { return releasing(rx.Recv(), func(future.Result[int]) { put() }) }, put}
	},
	"room": func() scarce {
		tx, rx := channel.New[int](1)
		_ = tx.TrySend(1)
		take := func() { _, _ = rx.TryRecv() }
		return scarce{func() future.Future[unit] { return releasing(tx.Send(1), func(future.Result[unit]) { take() }) }, take}
	},
}

// eachScarce runs body while the thing is taken, which it is for a minute.
func eachScarce(t *testing.T, body func(*testing.T, *async.Co, scarce)) {
	for name, thing := range scarceThings {
		t.Run(name, func(t *testing.T) {
			exectest.Each(t, func(t *testing.T, k exectest.Kind) {
				ex, s := k.New(), thing()
				task.Spawn(ex, releasing(delay.For(time.Minute), func(unit) { s.release() }))
				exectest.Is(t, exectest.Run(t, ex, delay.Timeout(time.Hour, async.Func(func(co *async.Co) unit {
					body(t, co, s)
					return unit{}
				}))).Err, nil)
			})
		})
	}
}

// forget gives f a place in line, and stops polling it.
func forget[T any](co *async.Co, f future.Future[T]) future.Future[T] {
	async.Await(co, delay.Timeout(time.Second, future.Lend(f)))
	return f
}

func TestAWaitLentToATimeoutDoesNotHoldUpItsOwnTask(t *testing.T) {
	eachScarce(t, func(_ *testing.T, co *async.Co, s scarce) {
		first := forget(co, s.wait())
		async.Await(co, s.wait())
		async.Await(co, first) // which is still good
	})
}

func TestAWaitInAMergeDoesNotHoldUpTheLoopOverIt(t *testing.T) {
	eachScarce(t, func(t *testing.T, co *async.Co, s scarce) {
		waits := stream.Then(stream.Of(1), func(int) future.Future[unit] { return s.wait() })
		items := 0
		for range stream.Iter(co, stream.Merge(waits, stream.Of(unit{}))) {
			async.Await(co, s.wait())
			items++
		}
		exectest.Equal(t, items, 2)
	})
}

func TestAForgottenWaitDoesNotHoldUpOtherTasks(t *testing.T) {
	eachScarce(t, func(t *testing.T, co *async.Co, s scarce) {
		var handles []*task.JoinHandle[unit]
		for i := range 6 {
			h := async.SpawnLocal(co, func(co *async.Co) (unit, error) {
				async.Sleep(co, time.Duration(i+1)*time.Second)
				f := s.wait()
				switch i {
				case 0: // ends, and leaks the wait
					forget(co, f)
				case 2: // waits for something else
					defer future.Drop(forget(co, f))
					async.Await(co, future.Never[unit]())
				default:
					async.Await(co, f)
				}
				return unit{}, nil
			})
			if i != 2 {
				handles = append(handles, h)
			}
		}
		exectest.Is(t, async.Await(co, task.All(handles...)).Err, nil)
	})
}

func TestAForgottenWaitInATaskThatNeverWaitsHoldsUpNobody(t *testing.T) {
	eachScarce(t, func(t *testing.T, co *async.Co, s scarce) {
		defer future.Drop(forget(co, s.wait()))
		other := task.SpawnLocal(co.Context(), s.wait())
		async.Sleep(co, 59*time.Second) // until the moment of the release
		for other.State() == task.Live {
			async.Await(co, future.Yield())
		}
		exectest.Is(t, async.Await(co, other).Err, nil)
	})
}

func TestAWaitThatWasPassedOverGetsItsPlaceBack(t *testing.T) {
	exectest.Each(t, func(t *testing.T, k exectest.Kind) {
		var m lock.Mutex
		var order []string
		ex := k.New()
		held, _ := m.TryLock()
		task.Spawn(ex, releasing(delay.For(time.Minute), func(unit) { held.Unlock() }))
		// Each comes a second after the one before, and is away from its wait for so long.
		for i, away := range []time.Duration{90 * time.Second, 80 * time.Second, 0, 0} {
			async.Spawn(ex, func(co *async.Co) (unit, error) {
				async.Sleep(co, time.Duration(i)*time.Second)
				wait := forget(co, m.Lock())
				async.Sleep(co, away)
				defer async.Await(co, wait).Unlock()
				order = append(order, string(rune('a'+i)))
				return async.Await(co, delay.For(time.Minute)), nil
			})
		}
		exectest.Run(t, ex, task.Drain())
		exectest.Equal(t, order, []string{"c", "a", "b", "d"})
	})
}

func TestAForgottenWaitDoesNotHoldUpThoseWhoOnlyTry(t *testing.T) {
	exectest.Each(t, func(t *testing.T, k exectest.Kind) {
		var m lock.Mutex
		held, _ := m.TryLock()
		tx, rx := channel.New[int](1)
		exectest.Is(t, tx.TrySend(1), nil)
		got := exectest.Run(t, k.New(), async.Func(func(co *async.Co) (got []bool) {
			defer future.Drop(forget(co, future.Join2(m.Lock(), tx.Send(2))))
			held.Unlock()
			_, _ = rx.TryRecv()
			for range 2 {
				_, locked := m.TryLock()
				got = append(got, locked, tx.TrySend(3) == nil)
				async.Sleep(co, time.Second)
			}
			return got
		}))
		exectest.Equal(t, got, []bool{false, false, true, true})
	})
}

func TestAForgottenCallDoesNotKeepItsPlaceInALimiter(t *testing.T) {
	exectest.Each(t, func(t *testing.T, k exectest.Kind) {
		one, gate := bridge.NewSlots(1), make(chan int, 2)
		call := func() future.Future[future.Result[int]] {
			return bridge.GoLimited(one, func(context.Context) (int, error) { return <-gate, nil })
		}
		got, err := async.Run(t.Context(), k.New(), func(co *async.Co) ([]int, error) {
			first, forgotten := call(), call()
			defer future.Drop(forgotten)
			async.Await(co, future.PollOnce(future.Race(future.Lend(first), future.Lend(forgotten))))
			gate <- 1
			gate <- 2
			return async.TryAwait(co, future.All(first, call()))
		})
		exectest.Is(t, err, nil)
		exectest.Equal(t, got, []int{1, 2})
	})
}

func TestEveryTaskThatAwaitsOneFutureHearsOfItsEnd(t *testing.T) {
	later := func() future.Future[future.Result[unit]] { return future.Map(delay.For(time.Minute), future.Ok) }
	for name, shared := range map[string]func(task.Spawner) func() future.Future[unit]{
		"handle": func(s task.Spawner) func() future.Future[unit] { return lends(task.Spawn(s, later())) },
		"group": func(s task.Spawner) func() future.Future[unit] {
			g := task.NewGroup[unit](s)
			g.Go(later())
			return lends(g)
		},
		"promise": func(s task.Spawner) func() future.Future[unit] {
			p, f := future.NewPromise[unit]()
			task.Spawn(s, releasing(delay.For(time.Minute), func(unit) { p.Resolve(unit{}) }))
			return lends(f)
		},
	} {
		t.Run(name, func(t *testing.T) {
			exectest.Each(t, func(t *testing.T, k exectest.Kind) {
				ex := k.New(task.OnPanic(func(*task.PanicError) {}))
				await := shared(ex)
				results := exectest.Run(t, ex, task.JoinAll(task.Spawn(ex, await()), task.Spawn(ex, await()), task.Spawn(ex, await())))
				losers := slices.DeleteFunc(results, func(r future.Result[unit]) bool { return r.Err == nil })
				exectest.Equal(t, len(losers), 2)
				for _, r := range losers {
					exectest.Contains(t, r.Err.Error(), "future.Share")
				}

				await = shared(ex)
				exectest.Contains(t, exectest.Run(t, ex, future.Catch(future.JoinAll(await(), await()))).Err.Error(), "future.Share")
			})
		})
	}
}

func lends[T any](f future.Future[T]) func() future.Future[unit] {
	return func() future.Future[unit] { return releasing(future.Lend(f), func(T) {}) }
}

// A slowWaker holds up the first wake, as a goroutine does that is preempted after it unlocks.
type slowWaker struct {
	task    waker.Waker
	entered atomic.Bool
	resume  chan unit
}

func (w *slowWaker) Wake() {
	if !w.entered.Swap(true) {
		<-w.resume
	}
	w.task.Wake()
}

func TestAWaiterWhoseWakeIsOnItsWayIsNotOvertaken(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var m lock.Mutex
		var order []string
		ex, slow := executor.New(), &slowWaker{resume: make(chan unit)}
		held, _ := m.TryLock()
		locks := func(name string) future.Future[unit] {
			return releasing(m.Lock(), func(g *lock.Guard) { order = append(order, name); g.Unlock() })
		}
		first := locks("first")
		task.Spawn(ex, future.PollFunc(func(ctx *future.Context) future.Poll[unit] {
			if slow.task == nil {
				slow.task = ctx.Waker()
			}
			return first.Poll(ctx.WithWaker(slow))
		}))
		time.AfterFunc(time.Second, held.Unlock)
		exectest.Run(t, ex, future.Then(delay.For(time.Minute), func(unit) future.Future[unit] { return locks("second") }))
		close(slow.resume)
		exectest.Equal(t, order, []string{"first", "second"})
	})
}
