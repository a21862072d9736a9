package executor

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"hash/maphash"
	"runtime"
	"sync"
	"sync/atomic"

	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/leaf/panics"
	"github.com/futures/futures/task"
)

// PoolConfig describes a [Pool].
type PoolConfig struct {
	// Shards is the number of executors. Zero means GOMAXPROCS.
	Shards int
	// Pin ties each shard to one of the CPUs that the process may use, in turn.
	// It needs Linux; elsewhere NewPool fails with [errors.ErrUnsupported]. A process
	// that a task starts from a pinned shard inherits its one CPU, so start it in bridge.Do.
	Pin bool
}

// A Pool runs several LocalExecutors, its shards, each on its own goroutine. A
// task stays on the shard where it was spawned, so state that belongs to one
// shard needs no lock. Handles, channels and locks work across shards.
//
// A Pool is a [task.Spawner] that deals tasks round robin. Its methods are safe
// from any goroutine. A runtime.Goexit in a task ends that task alone, at the cost
// of a few frames of its shard's stack.
type Pool struct {
	shards  []*shard
	seed    maphash.Seed
	dealt   atomic.Uint64
	running sync.WaitGroup
}

// NewPool starts a Pool whose shards take opts. It runs until Shutdown or Close.
func NewPool(c PoolConfig, opts ...task.Option) (*Pool, error) {
	if c.Shards < 0 {
		return nil, fmt.Errorf("executor.NewPool: Shards is %d, and must not be negative", c.Shards)
	}
	p := &Pool{seed: maphash.MakeSeed()}
	started := make(chan error, 1)
	for i := range cmp.Or(c.Shards, runtime.GOMAXPROCS(0)) {
		s := newShard(opts)
		p.shards = append(p.shards, s)
		p.running.Go(func() { s.run(i, c.Pin, started) })
		if err := <-started; err != nil {
			return nil, errors.Join(fmt.Errorf("executor.NewPool: pinning shard %d: %w", i, err), p.Close())
		}
	}
	return p, nil
}

// Len returns the number of shards.
func (p *Pool) Len() int { return len(p.all()) }

func (p *Pool) all() []*shard {
	panics.NeedConstructor("executor.Pool", "executor.NewPool", p.shards != nil)
	return p.shards
}

// Shard returns shard i, to spawn on, add queues to or read statistics from. It
// panics if i is out of range.
func (p *Pool) Shard(i int) *LocalExecutor { return p.all()[i].executor }

// ShardFor returns the shard that key belongs to, which is the same for the life of p.
func ShardFor[K comparable](p *Pool, key K) *LocalExecutor {
	n := uint64(p.Len())
	return p.Shard(int(maphash.Comparable(p.seed, key) % n))
}

// Submit implements [task.Spawner].
func (p *Pool) Submit(r *task.Runnable) {
	p.Shard(int((p.dealt.Add(1) - 1) % uint64(p.Len()))).Submit(r)
}

// SpawnEach starts a task on every shard that calls start there and awaits the
// future that it returns. The handles are in shard order.
func SpawnEach[T any](p *Pool, start func(shard int) future.Future[T]) []*task.JoinHandle[T] {
	handles := make([]*task.JoinHandle[T], p.Len())
	for i := range handles {
		handles[i] = task.Spawn(p.Shard(i), future.Then(future.Value(i), start))
	}
	return handles
}

// Tasks describes the live tasks of every shard, in shard order.
func (p *Pool) Tasks() (all []task.Info) {
	for _, s := range p.all() {
		all = append(all, s.executor.Tasks()...)
	}
	return all
}

// Shutdown waits until no shard has a live task, or until ctx ends, and then
// closes p, which waits for the polls in progress whatever ctx says. In the second
// case it returns [context.Cause](ctx). Spawns are accepted during the wait, since
// a task may need another shard to finish.
func (p *Pool) Shutdown(ctx context.Context) error {
	// A drained shard can get work from one that is not. But if a pass finds every
	// shard drained, with no spawn from before it until after it, they all still are.
	for before := ^uint64(0); ; {
		for _, s := range p.all() {
			if err := s.drained(ctx); err != nil {
				_ = p.Close() // always nil
				return err
			}
		}
		var spawned uint64
		for _, s := range p.all() {
			spawned += s.executor.Stats().Spawned
		}
		if spawned == before {
			return p.Close()
		}
		before = spawned
	}
}

// Close cancels every task and waits for the shards to stop, so neither it nor
// Shutdown may be called from one of them. It always returns nil.
func (p *Pool) Close() error {
	for _, s := range p.all() {
		s.executor.loop.Close()
	}
	p.running.Wait()
	return nil
}

// A PerShard holds one T for each shard of a pool.
type PerShard[T any] struct{ values map[*LocalExecutor]*T }

// NewPerShard returns a PerShard of the values that init makes, here and now.
func NewPerShard[T any](p *Pool, init func(shard int) T) *PerShard[T] {
	s := &PerShard[T]{make(map[*LocalExecutor]*T, p.Len())}
	for i := range p.Len() {
		s.values[p.Shard(i)] = new(init(i))
	}
	return s
}

// Get returns the value of the shard that is polling, which that shard's tasks
// can use with no lock. It panics if ctx is not from a shard of the pool.
func (s *PerShard[T]) Get(ctx *future.Context) *T {
	e, _ := future.Service[*LocalExecutor](ctx)
	v := s.values[e]
	if v == nil {
		panic("executor.PerShard.Get: the task is not on a shard of this pool")
	}
	return v
}
