package stream_test

import (
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/futures/futures/async"
	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/tests/exectest"
	"github.com/futures/futures/sim"
	"github.com/futures/futures/stream"
)

// A random pipeline gives what the same steps give on a slice, however often the
// wait for an item is dropped, and drops every item once, wherever it is dropped itself.
func TestPipelinesFollowTheirModel(t *testing.T) {
	type items = stream.Stream[*probe]
	later := func(p *probe) future.Future[*probe] {
		return future.Map(future.Join2(future.Value(p), future.Yield()), func(x future.Pair[*probe, unit]) *probe { return x.First })
	}
	exectest.Property(t, func(rt *rapid.T) {
		all := make([]*probe, rapid.IntRange(0, 12).Draw(rt, "items"))
		for i := range all {
			all[i] = new(probe)
		}
		s, model := stream.Of(all...), slices.Clone(all)
		for _, stage := range rapid.SliceOfN(rapid.IntRange(0, 6), 0, 5).Draw(rt, "stages") {
			n := rapid.IntRange(1, 8).Draw(rt, "n")
			switch stage {
			case 0:
				s, model = stream.Take(s, n), model[:min(n, len(model))]
			case 1:
				s, model = stream.Skip(s, n/2), model[min(n/2, len(model)):]
			case 2:
				out := func(p *probe) bool { return slices.Index(all, p)%(n+1) == 0 }
				s, model = stream.Filter(s, func(p *probe) bool { return !out(p) }), slices.DeleteFunc(model, out)
			case 3:
				s = stream.Then(s, later)
			case 4:
				s = stream.MapConcurrent(s, n, later)
			case 5:
				s = stream.FlatMap(stream.Chunks(s, n, 0), func(chunk []*probe) items { return stream.Of(chunk...) })
			case 6:
				s = stream.Merge(stream.Of[*probe](), s)
			}
		}
		polls := rapid.IntRange(0, 80).Draw(rt, "polls")
		exectest.Run(t, sim.New(rapid.Uint64().Draw(rt, "seed")), async.Func(func(co *async.Co) unit {
			for range polls {
				next, ready := async.Await(co, future.PollOnce(stream.Next(s))).Get()
				if ready && !next.OK {
					exectest.Equal(t, len(model), 0)
					return unit{}
				} else if ready {
					exectest.Equal(t, next.Value == model[0], true)
					next.Drop()
					model = model[1:]
				}
				async.Await(co, future.Yield())
			}
			stream.Drop(s)
			return unit{}
		}))
		for _, p := range all {
			exectest.Equal(t, p.Drops(), 1)
		}
	})
}
