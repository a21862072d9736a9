package batch

import (
	"slices"

	"github.com/futures/futures/delay"
	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/drop"
	"github.com/futures/futures/internal/line"
	"github.com/futures/futures/internal/sched"
	"github.com/futures/futures/task"
)

type state uint8

const (
	gathering state = iota
	sent
	finished
	abandoned // its task was cancelled
)

// A batch is one call of fetch. It runs as a task of its own, on the queue of
// its first caller, so that it depends on no caller being polled. Its fields
// are guarded by the loader's mutex.
type batch[K comparable, V any] struct {
	loader  *Loader[K, V]
	state   state
	keys    []K
	wanted  map[K]int // callers by key, while gathering
	callers int
	waiters line.List
	stop    *future.Promise[future.Unit] // ends the gathering
	task    *task.JoinHandle[future.Unit]
	result  future.Result[map[K]V]
}

// join adds a caller for key to some batch, and returns that.
func (l *Loader[K, V]) join(ctx *future.Context, key K) *batch[K, V] {
	b, stopped, full := l.enrol(key)
	if full {
		b.stop.Resolve(future.Unit{})
	}
	if stopped != nil {
		b.start(ctx, stopped)
	}
	return b
}

// enrol is the part of join under the lock. For a new batch, it returns the
// future of its stop promise.
func (l *Loader[K, V]) enrol(key K) (b *batch[K, V], stopped future.Future[future.Result[future.Unit]], full bool) {
	l.mu.Lock()
	defer l.mu.Unlock() // hashing a key can panic
	if b = l.cached[key]; b != nil {
		b.callers++
		return b, nil, false
	}
	if b = l.open; b == nil {
		b = &batch[K, V]{loader: l, wanted: map[K]int{}}
		b.stop, stopped = future.NewPromise[future.Unit]()
	}
	if _, known := b.wanted[key]; !known {
		b.keys = append(b.keys, key)
	}
	b.wanted[key]++
	b.callers++
	if l.open = b; len(b.keys) == l.maxSize {
		b.seal()
	}
	return b, stopped, b.state == sent
}

// seal ends the gathering. The caller holds the lock.
func (b *batch[K, V]) seal() {
	l := b.loader
	if b.state != gathering {
		return
	}
	b.keys = slices.DeleteFunc(b.keys, func(key K) bool { return b.wanted[key] == 0 })
	b.state, b.wanted, l.open = sent, nil, nil
	if l.cache {
		for _, key := range b.keys {
			l.cached[key] = b
		}
	}
}

// start spawns the batch's task.
func (b *batch[K, V]) start(ctx *future.Context, stopped future.Future[future.Result[future.Unit]]) {
	type result = future.Result[map[K]V]
	l := b.loader
	gather := future.Select2(delay.Idle(l.maxWait), stopped)
	fetch := future.Then(gather, func(future.Either[future.Unit, future.Result[future.Unit]]) future.Future[result] {
		l.mu.Lock()
		b.seal()
		keys := slices.Clone(b.keys)
		l.mu.Unlock()
		if len(keys) == 0 {
			return future.Value(result{})
		}
		return l.fetch(keys)
	})
	h := task.SpawnLocal(ctx, &dispatch[K, V]{batch: b, work: future.FlattenResult(future.Catch(fetch))})
	l.mu.Lock()
	defer l.mu.Unlock()
	b.task = h
}

// A dispatch is the future of a batch's task.
type dispatch[K comparable, V any] struct {
	batch   *batch[K, V]
	work    future.Future[future.Result[map[K]V]]
	polling bool
}

func (*dispatch[K, V]) HelpsATask() {}

func (d *dispatch[K, V]) Poll(ctx *future.Context) future.Poll[future.Unit] {
	d.polling = true
	r, ready := d.work.Poll(ctx).Get()
	if d.polling = false; !ready {
		return future.Pending[future.Unit]()
	}
	d.batch.end(finished, r)
	return future.Ready(future.Unit{})
}

func (d *dispatch[K, V]) Drop() {
	if d.polling { // asking again would only exit again
		d.batch.end(finished, future.Err[map[K]V](sched.ErrGoexit))
	} else {
		d.batch.end(abandoned, future.Result[map[K]V]{})
	}
	drop.Field(&d.work)
}

// end gives the batch its final state, unless it has one.
func (b *batch[K, V]) end(final state, r future.Result[map[K]V]) {
	var wakes line.Wakes
	l := b.loader
	l.mu.Lock()
	if b.state < finished {
		b.seal()
		b.state, b.result = final, r
		for _, key := range b.keys {
			if _, found := r.Value[key]; l.cached[key] == b && (!found || r.Err != nil) {
				delete(l.cached, key)
			}
		}
		b.waiters.WakeAll(&wakes)
	}
	l.mu.Unlock()
	wakes.Send(nil)
}

// leave takes a caller out.
func (b *batch[K, V]) leave(key K, w *line.Waiter) {
	l := b.loader
	l.mu.Lock()
	b.waiters.Remove(w)
	if b.callers--; b.state == gathering {
		b.wanted[key]--
	}
	unwanted, h := b.callers == 0 && b.state < finished, b.task
	l.mu.Unlock()
	if unwanted {
		b.end(abandoned, future.Result[map[K]V]{}) // one who joins meanwhile asks again
		h.Cancel()
	}
}
