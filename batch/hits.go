package batch

import (
	"slices"
	"sync/atomic"

	"github.com/futures/futures/future"
)

// A source is a Loader as loaders of other types see it.
type source struct {
	latest atomic.Pointer[node] // the last batch that it opened for gathering
}

// hits lists the loaders that have answered a task from their caches since it last waited.
// The task keeps it, since the loader that has a hit and the one that is asked next share
// nothing else.
type hits struct{ sources []*source }

// Wake forgets the hits. It is called between polls, when the task waits or ends.
func (h *hits) Wake() { h.sources = nil }

// noteHit records that s has answered the running task from its cache.
func noteHit(ctx *future.Context, s *source) {
	h := future.TaskLocal[hits](ctx, true)
	if h == nil || slices.Contains(h.sources, s) {
		return
	}
	h.sources = append(h.sources, s)
	if len(h.sources) == 1 {
		ctx.Task().AfterWakes(h)
	}
}

// hitsOf returns the hits of the running task, or nil if there are none.
func hitsOf(ctx *future.Context) *hits {
	if h := future.TaskLocal[hits](ctx, false); h != nil && h.sources != nil {
		return h
	}
	return nil
}
