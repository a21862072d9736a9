package batch

import (
	"slices"
	"time"

	"github.com/futures/futures/delay"
	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/leaf/drop"
	"github.com/futures/futures/internal/leaf/taskerr"
	"github.com/futures/futures/internal/rt/line"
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
	node    *node // never changes; allocated apart, so that keeping it keeps no values
	state   state
	keys    []K
	wanted  map[K]int // callers by key, while gathering
	leads   []lead    // while gathering
	callers int
	waiters line.List
	stop    *future.Promise[future.Unit] // ends the gathering
	task    *task.JoinHandle[future.Unit]
	result  future.Result[map[K]V]
}

// seal ends the gathering. The caller holds the lock.
func (b *batch[K, V]) seal() {
	l := b.loader
	if b.state != gathering {
		return
	}
	b.keys = slices.DeleteFunc(b.keys, func(key K) bool { return b.wanted[key] == 0 })
	b.state, b.wanted, b.leads, l.open = sent, nil, nil, nil
	b.claimKeys()
}

// claimKeys makes b the batch that later loads of its keys wait for, if the loader has
// a cache. The caller holds the lock.
func (b *batch[K, V]) claimKeys() {
	if l := b.loader; l.caches {
		for _, key := range b.keys {
			l.flying[key] = b
			l.cache.remove(key)
		}
	}
}

// start spawns the batch's task, which first gathers keys unless stopped is nil.
func (b *batch[K, V]) start(ctx *future.Context, stopped future.Future[future.Result[future.Unit]]) {
	type (
		result = future.Result[map[K]V]
		reason = future.Either[future.Unit, future.Result[future.Unit]]
	)
	l := b.loader
	var gathered future.Future[reason]
	if stopped == nil {
		gathered = future.Value(reason{})
	} else {
		gathered = future.Select2(&gather[K, V]{batch: b, lull: delay.Idle(l.maxWait)}, stopped)
	}
	fetch := future.Then(gathered, func(reason) future.Future[result] {
		l.mu.Lock()
		b.seal()
		keys := slices.Clone(b.keys)
		l.mu.Unlock()
		if len(keys) == 0 {
			return future.Value(result{})
		}
		b.node.begin(len(keys))
		return within(b.node, l.fetch(keys))
	})
	h := task.SpawnLocal(ctx, &dispatch[K, V]{batch: b, work: future.FlattenResult(future.Catch(fetch))})
	l.mu.Lock()
	defer l.mu.Unlock()
	if b.state < finished {
		b.task = h
	}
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
	d.polling = false
	if !ready {
		return future.Pending[future.Unit]()
	}
	d.batch.end(finished, r, d.batch.loader.cache.now(ctx))
	return future.Ready(future.Unit{})
}

func (d *dispatch[K, V]) Describe() future.Wait { return future.Describe(d.work) }

func (d *dispatch[K, V]) Drop() {
	if d.polling { // asking again would only exit again
		d.batch.end(finished, future.Err[map[K]V](taskerr.ErrGoexit), time.Time{})
	} else {
		d.batch.end(abandoned, future.Result[map[K]V]{}, time.Time{})
	}
	drop.Field(&d.work)
}

// end gives the batch its final state, unless it has one. The values in r, if there are
// any, are cached as of now.
func (b *batch[K, V]) end(final state, r future.Result[map[K]V], now time.Time) {
	var wakes line.Wakes
	l := b.loader
	l.mu.Lock()
	if b.state < finished {
		b.seal()
		b.state, b.result, b.task = final, r, nil // the task may hold a caller's context values
		for _, key := range b.keys {
			if l.flying[key] != b { // forgotten, or claimed by a later batch
				continue
			}
			delete(l.flying, key)
			if v, found := r.Value[key]; found && r.Err == nil {
				l.cache.put(key, v, now)
			}
		}
		b.waiters.WakeAll(&wakes)
		b.node.end(&wakes)
	}
	l.mu.Unlock()
	wakes.Send(nil)
}

// leave takes a caller out.
func (b *batch[K, V]) leave(key K, w *line.Waiter) {
	l := b.loader
	l.mu.Lock()
	b.waiters.Remove(w)
	b.callers--
	if b.state == gathering {
		b.wanted[key]--
	}
	unwanted, h := b.callers == 0 && b.state < finished, b.task
	l.mu.Unlock()
	if unwanted {
		b.end(abandoned, future.Result[map[K]V]{}, time.Time{}) // one who joins meanwhile asks again
		h.Cancel()
	}
}
