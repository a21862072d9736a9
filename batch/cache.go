package batch

import (
	"container/list"
	"time"

	"github.com/futures/futures/delay"
	"github.com/futures/futures/future"
)

// A cache holds the values that a Loader remembers. The loader's mutex guards it,
// except for the two bounds, which never change.
type cache[K comparable, V any] struct {
	ttl        time.Duration // zero for no bound
	maxEntries int           // zero for no bound

	entries map[K]entry[V]
	byAge   list.List // of keys, the oldest first; empty without a ttl
	byUse   list.List // of keys, the least recently used first; empty without maxEntries
}

type entry[V any] struct {
	value    V
	expires  time.Time
	age, use *list.Element
}

// now returns the time to give to get and put. A clock may be user code, so the caller
// must not hold the lock.
func (c *cache[K, V]) now(ctx *future.Context) time.Time {
	if c.ttl == 0 {
		return time.Time{}
	}
	return delay.Monotonic(ctx)
}

// get returns the value of key, and counts that as a use.
func (c *cache[K, V]) get(key K, now time.Time) future.Option[V] {
	c.sweep(now)
	e, ok := c.entries[key]
	if !ok || c.expired(e, now) { // with several executors, byAge is only nearly in order
		return future.None[V]()
	}
	if e.use != nil {
		c.byUse.MoveToBack(e.use)
	}
	return future.Some(e.value)
}

// put adds a key that c does not hold.
func (c *cache[K, V]) put(key K, value V, now time.Time) {
	c.sweep(now) // so that no live value is evicted while an expired one stays
	e := entry[V]{value: value}
	if c.ttl > 0 {
		e.expires, e.age = now.Add(c.ttl), c.byAge.PushBack(key)
	}
	if c.maxEntries > 0 {
		if len(c.entries) == c.maxEntries {
			c.remove(c.first(&c.byUse))
		}
		e.use = c.byUse.PushBack(key)
	}
	if c.entries == nil {
		c.entries = map[K]entry[V]{}
	}
	c.entries[key] = e
}

func (c *cache[K, V]) remove(key K) {
	e := c.entries[key]
	if e.age != nil {
		c.byAge.Remove(e.age)
	}
	if e.use != nil {
		c.byUse.Remove(e.use)
	}
	delete(c.entries, key)
}

// sweep lets expired values go, including those that nobody will ask for again.
func (c *cache[K, V]) sweep(now time.Time) {
	for c.byAge.Len() > 0 {
		key := c.first(&c.byAge)
		if !c.expired(c.entries[key], now) {
			return
		}
		c.remove(key)
	}
}

func (c *cache[K, V]) expired(e entry[V], now time.Time) bool {
	return c.ttl > 0 && !now.Before(e.expires)
}

func (*cache[K, V]) first(keys *list.List) K {
	key, _ := keys.Front().Value.(K) // fails only for a nil interface, which is the zero K
	return key
}
