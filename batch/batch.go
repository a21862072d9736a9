// Package batch turns many single loads into few batched ones, with no timer.
//
// Make a loader with [New], and await [Loader.Load] for each key.
//
// A resolver that loads one key for each of N rows makes N queries. Loaders for
// goroutines merge them by waiting a fixed time, because they cannot know when
// every resolver has asked. An executor knows: a [Loader] sends its batch the
// moment that nothing else can run.
//
// With the option [TTL] or [MaxEntries], a Loader is also a cache that requests can
// share. Those that ask for the same key at the same time wait for one fetch.
package batch

import (
	"errors"
	"fmt"
	"math"
	"sync"
	"time"

	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/leaf/panics"
	"github.com/futures/futures/internal/rt/line"
)

// ErrNotFound is the error of a key that its batch did not return.
var ErrNotFound = errors.New("batch: key not found")

// ErrCycle is the error of a Load that a fetch makes, if the key cannot be fetched
// until that same fetch has ended. Only a Loader with [Cache] reports it.
var ErrCycle = errors.New("batch: key depends on itself")

// An Option configures a [Loader].
type Option func(*config)

type config struct {
	maxSize    int
	maxWait    time.Duration
	caches     bool
	ttl        time.Duration
	maxEntries int
}

// perRequest reports whether the cache has no bound. Only then can the callers who hit
// and those who missed be taken for parts of one request, which gains if they keep in step.
func (c *config) perRequest() bool { return c.ttl == 0 && c.maxEntries == 0 }

// MaxSize sends a batch as soon as it has n keys. It panics if n is not positive.
func MaxSize(n int) Option {
	if n <= 0 {
		panic("batch.MaxSize: the size must be positive")
	}
	return func(c *config) { c.maxSize = n }
}

// MaxWait sets how long a batch waits on an executor that is never idle. The
// default is 10 ms. See delay.Idle. It panics if d is not positive.
func MaxWait(d time.Duration) Option {
	if d <= 0 {
		panic("batch.MaxWait: the wait must be positive")
	}
	return func(c *config) { c.maxWait = d }
}

// Cache makes a Loader remember every value, until [Loader.Forget]. Errors are
// not remembered. Nothing is evicted, so such a Loader suits one request. For one
// that requests share, use [TTL] or [MaxEntries].
//
// A hit is ready at once, so its caller runs ahead of those that missed. If its task
// goes on to load from another Loader without waiting in between, the batch there waits
// for the batch that this Loader is gathering, so that the callers who missed can join
// it too. It stops waiting when it is full, when a fetch joins it, or after five
// seconds, whatever its [MaxWait].
func Cache() Option { return func(c *config) { c.caches = true } }

// TTL makes a Loader remember each value for d after its fetch has ended, by the
// executor's clock. Expired values are let go by later loads, so no timer is needed.
// It panics if d is not positive.
//
// TTL implies [Cache], in a form that requests can share. Loads of a key that is being
// fetched wait for that fetch, and errors are not remembered. A hit on such a Loader
// holds up no batch, and its own batches are not held up by hits on other Loaders.
func TTL(d time.Duration) Option {
	if d <= 0 {
		panic("batch.TTL: the time to live must be positive")
	}
	return func(c *config) { c.caches, c.ttl = true, d }
}

// MaxEntries makes a Loader remember at most n values. The one that was least recently
// used goes first. Keys that are still being fetched do not count. Like [TTL], it implies
// [Cache] in a form that requests can share. It panics if n is not positive.
func MaxEntries(n int) Option {
	if n <= 0 {
		panic("batch.MaxEntries: the number must be positive")
	}
	return func(c *config) { c.caches, c.maxEntries = true, n }
}

// A Loader loads values by key, in batches. It is safe for concurrent use,
// across executors. A batch runs on the queue of its first caller, so urgent work
// needs a Loader apart from bulk work. It is asked for again elsewhere if that
// caller's run ends. The fetch also sees the context values of that first caller, so
// a Loader that two runs or requests share fetches with the context values of one.
//
// Callers that ask for one key get copies of one value. The Loader never discards
// it, but a combinator may discard a copy, so wrap a [future.Dropper] in a struct
// that hides its Drop.
//
// The zero Loader is not usable. Make one with [New].
type Loader[K comparable, V any] struct {
	config
	fetch func([]K) future.Future[future.Result[map[K]V]]

	source source

	mu     sync.Mutex
	open   *batch[K, V]       // still taking keys
	flying map[K]*batch[K, V] // sent and not ended; nil without a cache
	cache  cache[K, V]        // holds no key that is flying
}

// New returns a Loader whose batches go to fetch. The keys are distinct, in the
// order in which they were first asked for. An error or a panic in fetch, or in
// its future, is the error of every key of that batch.
//
// A fetch may load from any Loader, including its own. With [Cache], such a Load may
// ask for a key whose batch is waiting for this very fetch. That key is then fetched
// again, alone, and if it proves to need itself the Load fails with [ErrCycle]. A Load
// in a task that the fetch has spawned counts as the fetch's own until the fetch ends.
// Without Cache, a key that needs itself is fetched again and again, like any endless
// recursion.
func New[K comparable, V any](fetch func([]K) future.Future[future.Result[map[K]V]], opts ...Option) *Loader[K, V] {
	panics.NeedFunc("batch.New", fetch != nil)
	l := &Loader[K, V]{config: config{maxSize: math.MaxInt, maxWait: 10 * time.Millisecond}, fetch: fetch}
	for _, opt := range opts {
		opt(&l.config)
	}
	if l.caches {
		l.flying = map[K]*batch[K, V]{}
		l.cache.ttl, l.cache.maxEntries = l.ttl, l.maxEntries
	}
	return l
}

// Load returns a future of the value for key, which joins a batch at its first
// poll. It fails with [ErrNotFound] if the batch does not return the key.
//
// Dropping it affects no other caller. A key that nobody waits for any more is
// left out of its batch, and a batch that nobody waits for is cancelled.
func (l *Loader[K, V]) Load(key K) future.Future[future.Result[V]] {
	l.check("Load")
	return &load[K, V]{loader: l, key: key}
}

// Forget removes key from the cache. If a fetch of it is in progress, that serves the
// callers it has, and its value is not remembered.
func (l *Loader[K, V]) Forget(key K) {
	l.check("Forget")
	l.mu.Lock()
	defer l.mu.Unlock()
	delete(l.flying, key)
	l.cache.remove(key)
}

func (l *Loader[K, V]) check(method string) {
	if l.fetch == nil {
		panic("batch.Loader." + method + ": a zero Loader; use batch.New")
	}
}

type load[K comparable, V any] struct {
	loader *Loader[K, V] // nil at the end
	key    K
	batch  *batch[K, V]
	from   *node // of the fetch that made this load, if one did
	waiter line.Waiter
}

func (f *load[K, V]) Poll(ctx *future.Context) future.Poll[future.Result[V]] {
	l := f.loader
	if l == nil {
		panics.Finished("batch.Loader.Load")
	}
	if f.batch == nil {
		var hit future.Option[V]
		f.from = fetchOf(ctx)
		f.batch, hit = l.join(ctx, f.key, f.from)
		if hit.OK {
			f.loader = nil
			return future.Ready(future.Ok(hit.Value))
		}
		if f.batch == nil {
			f.loader = nil
			return future.Ready(future.Err[V](fmt.Errorf("%w: %v", ErrCycle, f.key)))
		}
	}
	b := f.batch
	l.mu.Lock()
	state := b.state
	if state < finished {
		b.waiters.Wait(&f.waiter, ctx.Waker())
	}
	l.mu.Unlock()
	if state == abandoned { // its executor has stopped, so ask again on this one
		f.batch = nil
		ctx.Wake(ctx.Waker())
	}
	if state != finished {
		return future.Pending[future.Result[V]]()
	}
	f.loader, f.batch = nil, nil
	v, ok := b.result.Value[f.key]
	switch {
	case b.result.Err != nil:
		return future.Ready(future.Err[V](b.result.Err))
	case !ok:
		return future.Ready(future.Err[V](fmt.Errorf("%w: %v", ErrNotFound, f.key)))
	}
	return future.Ready(future.Ok(v))
}

// Describe refers to the task of the batch, which describes the fetch. It leaves out the
// key, since printing that could read memory that other tasks are changing.
func (f *load[K, V]) Describe() future.Wait {
	w := future.Wait{What: "batch load"}
	if b := f.batch; b != nil {
		b.loader.mu.Lock()
		defer b.loader.mu.Unlock()
		w.Detail = fmt.Sprint("batch of ", len(b.keys))
		if b.task != nil {
			w.Task = b.task.Describe().Task
		}
	}
	return w
}

func (f *load[K, V]) Drop() {
	if f.batch != nil {
		f.from.stopWaiting(f.batch.node)
		f.batch.leave(f.key, &f.waiter)
	}
	f.loader, f.batch = nil, nil
}
