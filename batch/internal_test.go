package batch

import (
	"testing"

	"github.com/futures/futures/async"
	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/tests/exectest"
)

func TestNoHitIsKeptOnceItsTaskHasEnded(t *testing.T) {
	exectest.Each(t, func(t *testing.T, k exectest.Kind) {
		l := New(func([]int) future.Future[future.Result[map[int]int]] {
			return future.Value(future.Ok(map[int]int{1: 1}))
		}, Cache())
		kept := exectest.Run(t, k.New(), async.Func(func(co *async.Co) *hits {
			async.Await(co, l.Load(1))
			async.Await(co, l.Load(1))
			exectest.Equal(t, len(hitsOf(co.Context()).sources), 1)
			return hitsOf(co.Context())
		}))
		exectest.Equal(t, len(kept.sources), 0)
	})
}

// Each hub stands for a batch whose keys have been split off and need each other in
// turn, and whose first key needs the hub before it. A search allocates as it spreads.
func TestASearchAmongSplitKeysStaysShort(t *testing.T) {
	const keys = 1000
	var hubs [2]*node
	var split [2][keys]*node
	for h := range hubs {
		hubs[h] = new(node)
		for k := range keys {
			split[h][k] = new(node)
			hubs[h].addEdge(split[h][k])
			if k > 0 && (h > 0 || k < keys-1) {
				split[h][k].addEdge(split[h][k-1])
			}
		}
	}
	split[1][0].addEdge(hubs[0])
	allocs := testing.AllocsPerRun(1, func() { exectest.Equal(t, reaches(split[0][keys-2], split[0][keys-1], false), false) })
	if allocs > keys/10 {
		t.Errorf("the search made %v allocations", allocs)
	}
}
