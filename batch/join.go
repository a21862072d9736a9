package batch

import (
	"time"

	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/rt/line"
)

// A ticket is a caller's place in a batch, with what is left to do outside the lock.
type ticket[K comparable, V any] struct {
	hit     future.Option[V]
	batch   *batch[K, V]                              // nil for a hit, or if the key needs itself
	fresh   bool                                      // the batch has yet to be started
	stopped future.Future[future.Result[future.Unit]] // for a fresh batch that gathers
	full    bool                                      // this caller has filled the batch
	wakes   line.Wakes
}

// join returns the cached value of key, or else adds a caller to some batch and returns
// that. For a true cycle it returns neither. If the caller is a fetch, from is its node.
func (l *Loader[K, V]) join(ctx *future.Context, key K, from *node) (*batch[K, V], future.Option[V]) {
	var h *hits
	if l.perRequest() {
		h = hitsOf(ctx)
	}
	t := l.enrol(key, from, h, l.cache.now(ctx))
	if t.hit.OK && l.perRequest() {
		noteHit(ctx, &l.source)
	}
	t.wakes.Send(ctx)
	if t.full {
		t.batch.stop.Resolve(future.Unit{})
	}
	if t.fresh {
		t.batch.start(ctx, t.stopped)
	}
	return t.batch, t.hit
}

// enrol is the part of join under the lock.
func (l *Loader[K, V]) enrol(key K, from *node, h *hits, now time.Time) (t ticket[K, V]) {
	l.mu.Lock()
	defer l.mu.Unlock() // hashing a key can panic
	t.hit = l.cache.get(key, now)
	if t.hit.OK {
		return t
	}
	apart := from != nil && from.apart
	if b := l.flying[key]; b != nil {
		switch from.waitFor(b.node, &t.wakes) {
		case noCycle:
			b.callers++
			t.batch = b
			return t
		case trueCycle:
			return t
		case distantCycle:
			// The key was alone already, and would only meet the same cycle again
			// unless the keys that it needs are fetched alone too.
			apart = true
		case falseCycle:
		}
		t = l.enrolAlone(key, apart)
	} else if apart {
		t = l.enrolAlone(key, apart)
	} else {
		t = l.enrolInOpen(key, h)
	}
	from.waitFor(t.batch.node, &t.wakes) // no cycle, since that fetch has not begun
	return t
}

// enrolAlone makes a batch for key alone, which takes over its place in the cache.
func (l *Loader[K, V]) enrolAlone(key K, apart bool) ticket[K, V] {
	b := &batch[K, V]{loader: l, node: &node{apart: apart}, state: sent, keys: []K{key}, callers: 1}
	b.claimKeys()
	return ticket[K, V]{batch: b, fresh: true}
}

// enrolInOpen adds key to the batch that is gathering, and opens one if none is.
func (l *Loader[K, V]) enrolInOpen(key K, h *hits) (t ticket[K, V]) {
	b := l.open
	t.fresh = b == nil
	if t.fresh {
		b = &batch[K, V]{loader: l, node: new(node), wanted: map[K]int{}}
		b.stop, t.stopped = future.NewPromise[future.Unit]()
	}
	if _, known := b.wanted[key]; !known {
		b.keys = append(b.keys, key)
	}
	b.wanted[key]++
	b.callers++
	b.addLeads(h)
	l.source.latest.Store(b.node)
	l.open = b
	if len(b.keys) == l.maxSize {
		b.seal()
	}
	t.batch, t.full = b, b.state == sent
	return t
}
