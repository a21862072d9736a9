package library_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"testing"
	"time"

	"github.com/futures/futures/async"
	"github.com/futures/futures/batch"
	"github.com/futures/futures/channel"
	"github.com/futures/futures/delay"
	"github.com/futures/futures/future"
	"github.com/futures/futures/futuretest"
	"github.com/futures/futures/lock"
	"github.com/futures/futures/sim"
	"github.com/futures/futures/stream"
	"github.com/futures/futures/task"
)

type (
	unit     = future.Unit
	resource = futuretest.Probe[unit]
)

// A world hands out resources, each of which must be dropped exactly once.
type world struct {
	ex        *sim.Executor
	resources []*resource
	problems  []error
}

func (w *world) resource() *resource {
	w.resources = append(w.resources, new(resource))
	return w.resources[len(w.resources)-1]
}

func (w *world) require(ok bool, problem string) {
	if !ok {
		w.problems = append(w.problems, errors.New(problem))
	}
}

// spawn starts body, with cleanup to run even if it never starts.
func (w *world) spawn(body func(*async.Co), cleanup ...func()) {
	f := async.Func(func(co *async.Co) unit { body(co); return unit{} })
	for _, fn := range cleanup {
		f = future.Finally(f, fn)
	}
	task.Spawn(w.ex, f)
}

// pause yields or sleeps for a moment, as the seed says.
func pause() future.Future[unit] {
	return async.Func(func(co *async.Co) unit {
		if d := task.Rand(co.Context()).IntN(4); d > 0 {
			return async.Await(co, delay.For(time.Duration(d)))
		}
		return async.Await(co, future.Yield())
	})
}

// work produces a resource after a pause, or sometimes fails.
func (w *world) work() future.Future[future.Result[*resource]] {
	return async.Try(func(co *async.Co) (*resource, error) {
		async.Await(co, pause())
		if task.Rand(co.Context()).IntN(6) == 0 {
			return nil, io.EOF
		}
		return w.resource(), nil
	})
}

// Each scenario spawns tasks, which must all end whichever of them is cancelled.
// It may return a check to make afterwards.
var scenarios = map[string]func(*world) (after func()){
	"combinators": func(w *world) func() {
		w.spawn(func(co *async.Co) {
			spawned := task.TrySpawn(w.ex, w.work())
			future.Discard(async.Await(co, delay.Timeout(3, future.Join3(
				future.Any(w.work(), spawned), future.All(w.work(), w.work()), future.Select2(w.work(), w.work())))))
		})
		shared := future.Share(future.Map(w.work(), func(r future.Result[*resource]) unit { r.Drop(); return unit{} }))
		task.Spawn(w.ex, shared.Clone())
		task.Spawn(w.ex, future.Race(shared, pause()))
		return nil
	},
	"group": func(w *world) func() {
		w.spawn(func(co *async.Co) {
			g := task.NewGroup[*resource](co.Spawner()).SetLimit(2)
			defer g.Drop()
			for range 4 {
				g.Go(w.work())
			}
			future.Discard(async.Await(co, g.Next()))
			future.Discard(async.Await(co, future.Lend(g)))
		})
		return nil
	},
	"channel": func(w *world) func() {
		tx, rx := channel.New[*resource](1)
		defer tx.Close()
		defer rx.Drop()
		for range 2 {
			tx, rx := tx.Clone(), rx.Clone()
			w.spawn(func(co *async.Co) {
				r := w.resource()
				if async.Await(co, tx.Send(r)).Err != nil {
					r.Drop()
				}
				if place, err := async.TryAwait(co, delay.TryTimeout(1, tx.Reserve())); err == nil {
					if r := w.resource(); place.Send(r) != nil {
						r.Drop()
					}
				}
			}, tx.Close)
			w.spawn(func(co *async.Co) {
				for open := true; open; async.Await(co, pause()) {
					r := async.Await(co, delay.TryTimeout(2, rx.Recv()))
					r.Drop()
					open = !errors.Is(r.Err, channel.ErrClosed)
				}
			}, rx.Drop)
		}
		return nil
	},
	"broadcast": func(w *world) func() {
		b := channel.NewBroadcast[int](2)
		for range 2 {
			sub, next := b.Subscribe(), 0
			w.spawn(func(co *async.Co) {
				for r := range stream.Iter(co, sub) {
					if lag, ok := errors.AsType[*channel.LagError](r.Err); ok {
						next += int(lag.Missed)
						continue
					}
					w.require(r.Value == next, "a subscriber lost count")
					next++
					async.Await(co, pause())
				}
			})
		}
		w.spawn(func(co *async.Co) {
			for i := range 5 {
				w.require(b.Send(i) == nil, "a send failed")
				async.Await(co, pause())
			}
		}, b.Close)
		return nil
	},
	"locks": func(w *world) func() {
		var m lock.RWMutex
		sem, inside := lock.NewSemaphore(3), 0
		for i := range 4 {
			w.spawn(func(co *async.Co) {
				defer future.Discard(async.Await(co, delay.TryTimeout(4, sem.Acquire(1+i%3))))
				acquire, weight := m.RLock, 1
				if i%2 == 0 {
					acquire, weight = m.Lock, 100
				}
				defer async.Await(co, acquire()).Unlock()
				inside += weight
				defer func() { inside -= weight }()
				async.Await(co, pause())
				w.require(inside <= 100, "a writer had company")
			})
		}
		return func() {
			_, unlocked := m.TryLock()
			_, full := sem.TryAcquire(3)
			w.require(unlocked && full, "a lock or a permit leaked")
		}
	},
	"stream": func(w *world) func() {
		w.spawn(func(co *async.Co) {
			work := func(int) future.Future[future.Result[*resource]] { return w.work() }
			future.Discard(async.Await(co, stream.Collect(stream.Take(stream.Chunks(stream.Merge(
				stream.MapConcurrent(stream.Range(0, 4, 1), 2, work), stream.MapUnordered(stream.Repeat(0), 2, work)), 2, 2), 3))))
		})
		return nil
	},
	"loader": func(w *world) func() {
		l := batch.New(func(keys []int) future.Future[future.Result[map[int]int]] {
			values := map[int]int{}
			for _, key := range keys {
				values[key] = -key
			}
			return future.Map(pause(), func(unit) future.Result[map[int]int] { return future.Ok(values) })
		}, batch.Cache(), batch.MaxSize(3))
		for key := range 4 {
			w.spawn(func(co *async.Co) {
				async.Await(co, delay.Timeout(1, l.Load(key+1)))
				w.require(async.Await(co, l.Load(key)) == future.Ok(-key), "a load went wrong")
			})
		}
		return nil
	},
}

func TestLongTheLibraryUnderInjectedCancellation(t *testing.T) {
	for name, scenario := range scenarios {
		t.Run(name, func(t *testing.T) {
			sim.Test(t, sim.Config{Seeds: 30, Cancel: true, Deterministic: true}, func(ex *sim.Executor) error {
				w := &world{ex: ex}
				after := scenario(w)
				if _, err := task.Run(context.Background(), ex, task.Drain()); err != nil {
					w.require(ex.Injected() && errors.Is(err, task.ErrCanceled), err.Error())
				}
				if after != nil {
					after()
				}
				for i, r := range w.resources {
					w.require(r.Drops() == 1, fmt.Sprintf("resource %d was dropped %d times", i, r.Drops()))
				}
				return errors.Join(w.problems...)
			})
		})
	}
}
