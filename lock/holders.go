package lock

import (
	"cmp"
	"maps"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/line"
	"github.com/futures/futures/internal/site"
)

// This file is what a lock records under task.Debug, for dumps and reports of leaks.

// A semaphore is a line.Semaphore that knows which debugged tasks have taken its units.
type semaphore struct {
	line.Semaphore
	holders atomic.Pointer[holders] // made on first use
}

type holders struct {
	mu    sync.Mutex
	all   map[*Permit]holder
	count int
}

type holder struct {
	order, units int
	task         future.TaskRef
	took         site.Stack
	untrack      func()
}

var holderSites = site.Recorder{Skip: 2, Few: 4, Enough: site.HasLine}

// track records that the running task has taken p.
func (p *Permit) track(ctx *future.Context, leak string) {
	if untrack, tracked := ctx.TrackLeak(leak); tracked {
		p.sem.holders.CompareAndSwap(nil, &holders{all: make(map[*Permit]holder)})
		hs := p.sem.holders.Load()
		hs.mu.Lock()
		defer hs.mu.Unlock()
		hs.count++
		hs.all[p], p.tracked = holder{hs.count, p.n, ctx.Task(), holderSites.Record(), untrack}, true
	}
}

func (p *Permit) untrack() {
	hs := p.sem.holders.Load()
	hs.mu.Lock()
	h, held := hs.all[p]
	delete(hs.all, p)
	hs.mu.Unlock()
	if held {
		h.untrack()
	}
}

// known returns the holders, oldest first.
func (s *semaphore) known() []holder {
	hs := s.holders.Load()
	if hs == nil {
		return nil
	}
	hs.mu.Lock()
	defer hs.mu.Unlock()
	return slices.SortedFunc(maps.Values(hs.all), func(a, b holder) int { return cmp.Compare(a.order, b.order) })
}

// maxShown bounds the readers that a wait lists. Any one of them is enough to hold it up.
const maxShown = 8

// describeLock names the tasks that stand between r and its lock.
func (r *request) describeLock() future.Wait {
	w := future.Wait{What: "lock"}
	if r.n != all {
		w.What = "read lock"
	}
	if r.sem == nil {
		return w
	}
	waiting, first, firstWants := r.sem.Ahead(&r.waiter)
	if !waiting {
		return w
	}
	holders := r.sem.known()
	for _, h := range holders[:min(len(holders), maxShown)] {
		if r.n == all || h.units == all {
			w.Children = append(w.Children, future.Wait{What: "held by", Task: h.task, Site: h.took.Line()})
		}
	}
	if w.Children == nil && r.n != all && firstWants == all {
		w.Children = []future.Wait{{What: "behind a writer", Task: first}}
	}
	return w
}
