package library_test

import (
	"context"
	"runtime"
	"testing"
	"testing/synctest"
	"time"

	"github.com/futures/futures/async"
	"github.com/futures/futures/batch"
	"github.com/futures/futures/bridge"
	"github.com/futures/futures/channel"
	"github.com/futures/futures/delay"
	"github.com/futures/futures/executor"
	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/tests/exectest"
	"github.com/futures/futures/limit"
	"github.com/futures/futures/lock"
	"github.com/futures/futures/stream"
	"github.com/futures/futures/task"
)

// Each job here runs at one size and at ten times that, and its costs are counted, not timed.

// each returns n things.
func each[T any](n int, one func() T) []T {
	all := make([]T, n)
	for i := range all {
		all[i] = one()
	}
	return all
}

// crowd has n tasks wait, releases them, and waits for their end. It discards what they get.
func crowd[T any](co *async.Co, n int, wait func() future.Future[T], release func()) {
	handles := each(n, func() *task.JoinHandle[future.Unit] {
		return task.SpawnLocal(co.Context(), future.Map(wait(), func(v T) future.Unit { future.Discard(v); return future.Unit{} }))
	})
	async.Await(co, delay.Idle(time.Hour))
	release()
	async.Await(co, task.JoinAll(handles...))
}

// naps returns a function whose futures end one after another.
func naps() func() future.Future[future.Unit] {
	var d time.Duration
	return func() future.Future[future.Unit] { d += time.Microsecond; return delay.For(d) }
}

func echoKeys(keys []int) future.Future[future.Result[map[int]int]] {
	values := map[int]int{}
	for _, key := range keys {
		values[key] = key
	}
	return future.Value(future.Ok(values))
}

func filled(ch chan int) {
	for range cap(ch) {
		ch <- 0
	}
}

var linearJobs = map[string]func(co *async.Co, n int){
	"waiters for a mutex": func(co *async.Co, n int) {
		var mu lock.Mutex
		crowd(co, n, mu.Lock, async.Await(co, mu.Lock()).Unlock)
	},
	"readers behind a writer": func(co *async.Co, n int) {
		var mu lock.RWMutex
		crowd(co, n, mu.RLock, async.Await(co, mu.Lock()).Unlock)
	},
	"holders of a lock": func(co *async.Co, n int) {
		var mu lock.RWMutex
		guards := async.Await(co, future.JoinAll(each(n, mu.RLock)...))
		crowd(co, 1, mu.Lock, func() { future.Discard(guards) })
	},
	"waiters for a semaphore": func(co *async.Co, n int) {
		sem := lock.NewSemaphore(7)
		crowd(co, n, func() future.Future[future.Result[*lock.Permit]] { return sem.Acquire(2) }, async.Await(co, sem.Acquire(7)).Drop)
	},
	"waiters that are passed over": func(co *async.Co, n int) {
		var mu lock.Mutex
		held, lent := async.Await(co, mu.Lock()), each(n, mu.Lock)
		for _, f := range lent {
			async.Await(co, future.PollOnce(future.Lend(f)))
		}
		last := task.SpawnLocal(co.Context(), mu.Lock())
		held.Unlock()
		held = async.Await(co, last).Value
		crowd(co, n, func() future.Future[*lock.Guard] { f := lent[0]; lent = lent[1:]; return f }, held.Unlock)
	},
	"waiters for a notification": func(co *async.Co, n int) {
		var notify lock.Notify
		crowd(co, n, notify.Wait, notify.NotifyAll)
	},
	"receivers": func(co *async.Co, n int) {
		tx, rx := channel.New[int](1)
		crowd(co, n, rx.Recv, func() {
			task.SpawnLocal(co.Context(), future.JoinAll(each(n, func() future.Future[future.Result[future.Unit]] { return tx.Send(0) })...))
		})
	},
	"subscribers": func(co *async.Co, n int) {
		b := channel.NewBroadcast[int](1)
		crowd(co, n, func() future.Future[future.Result[int]] { return b.Subscribe().Recv() }, func() { _ = b.Send(1) })
	},
	"watchers": func(co *async.Co, n int) {
		w := channel.NewWatch(0)
		crowd(co, n, func() future.Future[future.Result[int]] { return w.Subscribe().Recv() }, func() { _ = w.Set(1) })
	},
	"receivers of a Go channel": func(co *async.Co, n int) {
		ch := make(chan int, n)
		crowd(co, n, bridge.NewReceiver(ch).Recv, func() { filled(ch) })
	},
	"waiters for a rate limit": func(co *async.Co, n int) { crowd(co, n, limit.New(1000, 1).Wait, func() {}) },
	"limited blocking calls": func(co *async.Co, n int) {
		l := bridge.NewSlots(3)
		crowd(co, n, func() future.Future[future.Result[int]] {
			return bridge.GoLimited(l, func(context.Context) (int, error) { return 0, nil })
		}, func() {})
	},
	"clones of a shared future": func(co *async.Co, n int) {
		p, f := future.NewPromise[int]()
		shared := future.Share(f)
		defer shared.Drop()
		crowd(co, n, func() future.Future[future.Result[int]] { return shared.Clone() }, func() { p.Resolve(1) })
	},
	"keys of a batch": func(co *async.Co, n int) {
		l, key := batch.New(echoKeys, batch.MaxEntries(n/2)), 0
		crowd(co, n, func() future.Future[future.Result[int]] { key++; return l.Load(key) }, func() {})
	},
	"timers":             func(co *async.Co, n int) { crowd(co, n, naps(), func() {}) },
	"children of a join": func(co *async.Co, n int) { async.Await(co, future.JoinAll(each(n, naps())...)) },
	"children of a race": func(co *async.Co, n int) { async.Await(co, future.Race(each(n, naps())...)) },
	"children of a group": func(co *async.Co, n int) {
		g := task.NewGroup[future.Unit](co.Spawner()).SetLimit(n / 4)
		for _, nap := range each(n, naps()) {
			g.Go(future.Catch(nap))
		}
		async.Await(co, g)
	},
	"merged streams": func(co *async.Co, n int) {
		nap := naps()
		async.Await(co, stream.Collect(stream.Merge(each(n, func() stream.Stream[future.Unit] {
			return stream.Then(stream.Of(0), func(int) future.Future[future.Unit] { return nap() })
		})...)))
	},
	"concurrent items": func(co *async.Co, n int) {
		nap := naps()
		async.Await(co, stream.Collect(stream.MapConcurrent(stream.Range(0, n, 1), n/2, func(int) future.Future[future.Unit] { return nap() })))
	},
	"nested values": func(co *async.Co, n int) { nestValues(co, n/10) },
}

type depthKey int

func nestValues(co *async.Co, depth int) {
	if depth == 0 {
		co.Values().Value(depthKey(0))
		return
	}
	async.Await(co, future.WithValues(context.WithValue(co.Values(), depthKey(depth), depth),
		async.Proc(func(co *async.Co) { nestValues(co, depth-1) })))
}

func TestWorkIsLinearInTheSizeOfTheJob(t *testing.T) {
	for name, job := range linearJobs {
		t.Run(name, func(t *testing.T) {
			var polls, bytes [2]uint64
			for i, n := range []int{200, 2000} {
				synctest.Test(t, func(t *testing.T) {
					var before, after runtime.MemStats
					ex := executor.New()
					runtime.ReadMemStats(&before)
					exectest.Run(t, ex, async.Proc(func(co *async.Co) { job(co, n) }))
					runtime.ReadMemStats(&after)
					polls[i], bytes[i] = ex.Stats().Polls, after.TotalAlloc-before.TotalAlloc
				})
			}
			if polls[1] > 20*polls[0] || bytes[1] > 20*bytes[0] {
				t.Errorf("ten times the size took %d polls for %d, and %d bytes for %d", polls[1], polls[0], bytes[1], bytes[0])
			}
		})
	}
}

// A task that only yields is polled once in each pass of the run queue.
func TestABacklogIsNotServedOneToAPass(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		const n = 5000
		passes, ch := 0, make(chan int, n)
		exectest.Run(t, executor.New(), async.Proc(func(co *async.Co) {
			crowd(co, n, bridge.NewReceiver(ch).Recv, func() {
				filled(ch)
				synctest.Wait()
				async.GoLocal(co, func(co *async.Co) {
					for ; ; passes++ {
						async.Await(co, future.Yield())
					}
				})
			})
		}))
		if passes > 50 {
			t.Errorf("%d receives took %d passes", n, passes)
		}
	})
}

// Each of these calls next once in each of endless generations, until that returns false.
var endlessJobs = map[string]func(co *async.Co, next func() bool){
	"tasks that spawn their successors": func(co *async.Co, next func() bool) {
		async.Await(co, future.WithValues(context.Background(), async.Proc(func(co *async.Co) { succeed(co, next) })))
	},
	"fetches that spawn a refresh": func(co *async.Co, next func() bool) {
		var l *batch.Loader[int, int]
		l = batch.New(func(keys []int) future.Future[future.Result[map[int]int]] {
			return future.OnFirstPoll(func(ctx *future.Context) future.Future[future.Result[map[int]int]] {
				if next() {
					task.SpawnLocal(ctx, future.Then(delay.For(time.Minute), func(future.Unit) future.Future[future.Result[int]] { return l.Load(0) }))
				}
				return echoKeys(keys)
			})
		}, batch.TTL(time.Second))
		async.Await(co, l.Load(0))
	},
	"waits that time out": func(co *async.Co, next func() bool) {
		var mu lock.Mutex
		var notify lock.Notify
		_, rx := channel.New[int](1)
		shared, l := future.Share(future.Never[int]()), limit.New(1e-9, 1)
		defer shared.Drop()
		defer async.Await(co, mu.Lock()).Unlock()
		for next() {
			async.Await(co, delay.Timeout(time.Second, future.Join2(
				future.Join3(mu.Lock(), notify.Wait(), rx.Recv()), future.Join2(l.Wait(), future.Future[int](shared.Clone())))))
		}
	},
}

func succeed(co *async.Co, next func() bool) {
	if next() {
		async.GoLocal(co, func(co *async.Co) { succeed(co, next) })
	}
}

func TestLongMemoryStaysFlatFromGenerationToGeneration(t *testing.T) {
	const n = 500
	for name, job := range endlessJobs {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				var live []int64
				generation := 0
				exectest.Run(t, executor.New(), async.Proc(func(co *async.Co) {
					job(co, func() bool {
						generation++
						if generation == n || generation == 10*n {
							var m runtime.MemStats
							runtime.GC()
							runtime.ReadMemStats(&m)
							live = append(live, int64(m.HeapAlloc))
						}
						return generation < 10*n
					})
					async.Await(co, task.Drain())
				}))
				if each := (live[1] - live[0]) / (9 * n); each >= 16 {
					t.Errorf("each generation kept %d bytes", each)
				}
			})
		})
	}
}
