package future_test

import (
	"io"
	"testing"

	"pgregory.net/rapid"

	"github.com/futures/futures/future"
	"github.com/futures/futures/futuretest"
	"github.com/futures/futures/internal/tests/exectest"
)

// A bundle is the output of a subtree: the resources that its leaves produced.
type (
	bundle = future.Result[[]*probe]
	node   = future.Future[bundle]
	leaf   = futuretest.Probe[bundle]
)

func merge(bs ...bundle) (all bundle) {
	for _, b := range bs {
		all.Value = append(all.Value, b.Value...)
	}
	return all
}

type forest struct {
	*rapid.T
	leaves []*leaf
}

func (f *forest) grow(depth int) node {
	child := func() node { return f.grow(depth - 1) }
	children := func() []node {
		most := 3
		if depth == 1 {
			most = 12
		}
		nodes := make([]node, rapid.IntRange(1, most).Draw(f.T, "width"))
		for i := range nodes {
			nodes[i] = child()
		}
		return nodes
	}
	shapes := []func() node{
		func() node { f.leaves = append(f.leaves, new(leaf)); return f.leaves[len(f.leaves)-1] },
		func() node { return future.Race(children()...) },
		func() node { return future.Any(children()...) },
		func() node { return future.Finally(child(), func() {}) },
		func() node { return future.FlattenResult(future.Catch(child())) },
		func() node { return future.OrElse(child(), func(error) node { return child() }) },
		func() node {
			return future.Map(future.JoinAll(children()...), func(bs []bundle) bundle { return merge(bs...) })
		},
		func() node {
			return future.Map(future.Join2(child(), child()), func(p future.Pair[bundle, bundle]) bundle { return merge(p.Get()) })
		},
		func() node {
			return future.Map(future.Select2(child(), child()), func(e future.Either[bundle, bundle]) bundle {
				return merge(e.First.Value, e.Second.Value)
			})
		},
		func() node {
			return future.MapOk(future.All(children()...), func(ps [][]*probe) (all []*probe) {
				for _, p := range ps {
					all = append(all, p...)
				}
				return all
			})
		},
		func() node { return future.Then(child(), func(b bundle) node { b.Drop(); return child() }) },
	}
	if depth == 0 {
		return shapes[0]()
	}
	return shapes[rapid.IntRange(0, len(shapes)-1).Draw(f.T, "shape")]()
}

func TestEachLeafOfATreeFinishesOrIsDroppedOnce(t *testing.T) {
	exectest.Property(t, func(rt *rapid.T) {
		f := &forest{T: rt}
		s := futuretest.Step(t, future.FlattenResult(future.Catch(f.grow(3))))
		outputs := map[*leaf]*probe{}
		touched := map[*leaf]bool{}
		p := s.Poll()
		for n := rapid.IntRange(0, 40).Draw(rt, "events"); n > 0 && !p.IsReady(); n-- {
			l := f.leaves[rapid.IntRange(0, len(f.leaves)-1).Draw(rt, "leaf")]
			live := l.Polls() > 0 && l.Drops() == 0 && !touched[l]
			switch event := rapid.IntRange(0, 9).Draw(rt, "event"); {
			case touched[l] || event == 0:
				l.Wake()
			case event == 1:
				l.OnPoll, touched[l] = explode, true
				l.Wake()
			case event < 5:
				touched[l] = true
				l.Complete(future.Err[[]*probe](io.EOF))
			default:
				outputs[l], touched[l] = new(probe), true
				l.Complete(future.Ok([]*probe{outputs[l]}))
			}
			if live && !s.Woken() {
				rt.Fatal("the wake of a leaf did not reach the root")
			}
			if rapid.Bool().Draw(rt, "poll") {
				p = s.Poll()
			}
		}
		out, _ := p.Get()
		out.Drop()
		s.Drop()
		for _, l := range f.leaves {
			want := 1
			if l.Finished() {
				want = 0
			}
			exectest.Equal(t, l.Drops(), want)
			if out := outputs[l]; out != nil && out.Drops() != 1-want {
				rt.Fatalf("an output was dropped %d times, want %d", out.Drops(), 1-want)
			}
		}
	})
}
