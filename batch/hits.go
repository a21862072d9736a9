package batch

import (
	"slices"
	"sync"
	"sync/atomic"

	"github.com/futures/futures/future"
)

// A source is a Loader as loaders of other types see it.
type source struct {
	latest atomic.Pointer[node] // the last batch that it opened for gathering
}

// recentHits maps a future.TaskRef to its *hits. The loader that has a hit and the one
// that is asked next share nothing except the task, and a task has no storage of its own.
var recentHits sync.Map

// hits lists the loaders that have answered a task from their caches since it last waited.
type hits struct {
	task    future.TaskRef
	sources []*source // used only by polls of the task
}

// Wake forgets the hits. It is called when the task waits or ends.
func (h *hits) Wake() { recentHits.Delete(h.task) }

// noteHit records that s has answered the running task from its cache.
func noteHit(ctx *future.Context, s *source) {
	t := ctx.Task()
	if t == (future.TaskRef{}) {
		return
	}
	if h := hitsOf(t); h == nil {
		h = &hits{task: t, sources: []*source{s}}
		recentHits.Store(t, h)
		t.AfterWakes(h)
	} else if !slices.Contains(h.sources, s) {
		h.sources = append(h.sources, s)
	}
}

// hitsOf returns the hits of t, or nil.
func hitsOf(t future.TaskRef) *hits {
	v, _ := recentHits.Load(t)
	h, _ := v.(*hits)
	return h
}
