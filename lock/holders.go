package lock

import (
	"container/list"
	"sync"
	"sync/atomic"

	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/rt/line"
)

// This file is what a lock records under task.Debug, for dumps and reports of leaks.

// A semaphore is a line.Semaphore that knows which debugged tasks have taken its units.
type semaphore struct {
	line.Semaphore
	holders atomic.Pointer[holders] // made on first use
}

type holders struct {
	mu     sync.Mutex
	all    list.List // of holder, oldest first
	places map[*Permit]*list.Element
}

type holder struct {
	units   int
	task    future.TaskRef
	site    func() string
	untrack func()
}

// track records that the running task has taken p.
func (p *Permit) track(ctx *future.Context, leak string) {
	if untrack, tracked := ctx.TrackLeak(leak); tracked {
		p.sem.holders.CompareAndSwap(nil, &holders{places: make(map[*Permit]*list.Element)})
		hs := p.sem.holders.Load()
		hs.mu.Lock()
		defer hs.mu.Unlock()
		hs.places[p], p.tracked = hs.all.PushBack(holder{p.n, ctx.Task(), ctx.AwaitSite(), untrack}), true
	}
}

func (p *Permit) untrack() {
	hs := p.sem.holders.Load()
	hs.mu.Lock()
	var h holder
	place, held := hs.places[p]
	if held {
		h, _ = hs.all.Remove(place).(holder)
		delete(hs.places, p)
	}
	hs.mu.Unlock()
	if held {
		h.untrack()
	}
}

// oldest returns up to n holders, oldest first.
func (s *semaphore) oldest(n int) (found []holder) {
	hs := s.holders.Load()
	if hs == nil {
		return nil
	}
	hs.mu.Lock()
	defer hs.mu.Unlock()
	for e := hs.all.Front(); e != nil && len(found) < n; e = e.Next() {
		h, _ := e.Value.(holder)
		found = append(found, h)
	}
	return found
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
	for _, h := range r.sem.oldest(maxShown) {
		if r.n == all || h.units == all {
			w.Children = append(w.Children, future.Wait{What: "held by", Task: h.task, Site: h.site()})
		}
	}
	if w.Children == nil && r.n != all && firstWants == all {
		w.Children = []future.Wait{{What: "behind a writer", Task: first}}
	}
	return w
}
