package batch

import (
	"slices"
	"time"

	"github.com/futures/futures/delay"
	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/leaf/drop"
)

// maxFollow bounds the time that a batch spends following others. A leader's fetch may
// be waiting for one of the follower's callers in a way that the graph cannot show,
// such as through a lock.
const maxFollow = 5 * time.Second

// A lead says that a caller came to a batch straight from a hit on another loader. The
// callers that missed there are likely to come too, once their own batch has ended.
type lead struct {
	source   *source
	latest   *node // the source's latest batch when the caller came, or nil
	current  bool  // whether that batch had yet to begin its fetch
	followed bool
}

// addLeads gives b a lead for each other loader in h. The caller holds the lock.
func (b *batch[K, V]) addLeads(h *hits) {
	if h == nil {
		return
	}
	for _, s := range h.sources {
		if s != &b.loader.source && !slices.ContainsFunc(b.leads, func(l lead) bool { return l.source == s }) {
			n := s.latest.Load()
			b.leads = append(b.leads, lead{source: s, latest: n, current: n != nil && !n.begun.Load()})
		}
	}
}

// followLeads makes b follow the batches that its leads have gathered beside it, and
// reports whether there were any. Each lead is followed once, so that a loader that is
// always busy does not keep b waiting.
func (b *batch[K, V]) followLeads() (found bool) {
	b.loader.mu.Lock()
	defer b.loader.mu.Unlock()
	for i := range b.leads {
		l := &b.leads[i]
		if l.followed {
			continue
		}
		l.followed = l.current && b.node.follow(l.latest)
		if n := l.source.latest.Load(); n != l.latest && b.node.follow(n) {
			l.followed = true
		}
		found = found || l.followed
	}
	return found
}

// A gather is ready when its batch has no more keys to expect. That is at the first
// lull, unless the batch has leaders to follow. Then it is at the lull after their end.
type gather[K comparable, V any] struct {
	batch *batch[K, V]
	lull  future.Future[future.Unit] // nil while following
	bound future.Future[future.Unit] // nil until the first lull
}

func (g *gather[K, V]) Poll(ctx *future.Context) future.Poll[future.Unit] {
	for !g.overdue(ctx) {
		if g.lull == nil {
			if g.batch.node.following(ctx.Waker()) {
				return future.Pending[future.Unit]()
			}
			g.lull = delay.Idle(g.batch.loader.maxWait)
		}
		if !g.lull.Poll(ctx).IsReady() {
			return future.Pending[future.Unit]()
		}
		g.lull = nil
		if !g.batch.followLeads() {
			break
		}
		if g.bound == nil {
			g.bound = delay.For(maxFollow)
		}
	}
	g.Drop()
	return future.Ready(future.Unit{})
}

func (g *gather[K, V]) Describe() future.Wait {
	if g.lull == nil {
		return future.Wait{What: "batches of other loaders", Due: future.Describe(g.bound).Due}
	}
	return future.Describe(g.lull)
}

func (g *gather[K, V]) overdue(ctx *future.Context) bool {
	if g.bound == nil || !g.bound.Poll(ctx).IsReady() {
		return false
	}
	g.bound = nil
	return true
}

func (g *gather[K, V]) Drop() {
	drop.Field(&g.lull)
	drop.Field(&g.bound)
}
