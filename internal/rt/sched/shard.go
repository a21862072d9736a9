package sched

import (
	"iter"
	"runtime"
	"sync"
	"sync/atomic"

	"github.com/futures/futures/internal/leaf/bag"
	"github.com/futures/futures/internal/rt/poll"
)

// A shard is a part of a Set with a lock of its own.
type shard struct {
	mu       sync.Mutex
	index    uint8
	live     []*poll.Task // what teardown must find
	ready    backlog      // see Go and Offer
	borrowed int          // Runners that goroutines are polling with
	idle     []*Runner    // for the next to borrow
}

// shards holds the live tasks of a Set. One shard is enough until tasks are polled in
// parallel. From then on each processor mostly keeps to a shard of its own, so that
// they do not contend.
type shards struct {
	first shard
	more  atomic.Pointer[parallelShards] // set under first.mu
}

type parallelShards struct {
	all       []paddedShard
	nearby    sync.Pool // of *shard. It is only a hint, so what it loses does not matter.
	nextShard atomic.Uint32
}

type paddedShard struct {
	shard
	_ [64]byte // keeps shards out of each other's cache lines
}

// split adds the shards for parallel polls, unless that has been done.
func (s *shards) split() {
	s.first.mu.Lock()
	defer s.first.mu.Unlock()
	if s.more.Load() == nil {
		p := &parallelShards{all: make([]paddedShard, min(2*runtime.GOMAXPROCS(0), 255))}
		for i := range p.all {
			p.all[i].index = uint8(i + 1)
		}
		s.more.Store(p)
	}
}

// nearby returns the shard that this processor has most likely used last.
func (s *shards) nearby() *shard {
	p := s.more.Load()
	if p == nil {
		return &s.first
	}
	sh, ok := p.nearby.Get().(*shard)
	if !ok {
		sh = &p.all[p.nextShard.Add(1)%uint32(len(p.all))].shard
	}
	p.nearby.Put(sh)
	return sh
}

// shardOf returns the shard that lists t.
func (s *shards) shardOf(t *poll.Task) *shard { return s.at(uint(t.Place().Shard)) }

// size returns the number of shards, which never falls.
func (s *shards) size() uint {
	if p := s.more.Load(); p != nil {
		return 1 + uint(len(p.all))
	}
	return 1
}

func (s *shards) at(i uint) *shard {
	if i > 0 {
		return &s.more.Load().all[i-1].shard
	}
	return &s.first
}

func (s *shards) each() iter.Seq[*shard] {
	return func(yield func(*shard) bool) {
		more := yield(&s.first)
		p := s.more.Load() // only now, so that lockAll cannot miss a split
		for i := 0; more && p != nil && i < len(p.all); i++ {
			more = yield(&p.all[i].shard)
		}
	}
}

func (s *shards) lockAll() {
	for sh := range s.each() {
		sh.mu.Lock()
	}
}

func (s *shards) unlockAll() {
	for sh := range s.each() {
		if sh != &s.first {
			sh.mu.Unlock()
		}
	}
	s.first.mu.Unlock() // last, or split could come between
}

// count returns the number of listed tasks and of borrowed Runners. The caller holds every lock.
func (s *shards) count() (live, borrowed int) {
	for sh := range s.each() {
		live, borrowed = live+len(sh.live), borrowed+sh.borrowed
	}
	return live, borrowed
}

// listed returns the listed tasks. The caller holds every lock.
func (s *shards) listed() (tasks []*poll.Task) {
	for sh := range s.each() {
		tasks = append(tasks, sh.live...)
	}
	return tasks
}

// list adds t. The caller holds mu, as for unlist.
func (sh *shard) list(t *poll.Task) {
	p := t.Place()
	p.Listed, p.Shard, p.Index = true, sh.index, uint32(len(sh.live))
	sh.live = append(sh.live, t)
}

func (sh *shard) unlist(t *poll.Task) {
	i := t.Place().Index
	bag.Remove(&sh.live, int(i)).Place().Index = i
}
