package coro_test

import (
	"runtime"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/futures/futures/internal/coro"
	"github.com/futures/futures/internal/exectest"
)

type ending int

const (
	suspends ending = iota
	goesHome
	returns
	exits
)

// A troupe is coroutines that note when they run, and pass control along a route.
type troupe struct {
	members []*coro.Coro
	route   []int  // who is still to run
	last    ending // what the last of them does
	ran     []int
}

func (tr *troupe) act(id int) {
	for c := tr.members[id]; ; c.Switch() {
		tr.ran, tr.route = append(tr.ran, id), tr.route[1:]
		switch {
		case len(tr.route) > 0:
			c.Trade(tr.members[tr.route[0]])
		case tr.last == goesHome:
			c.Home()
		case tr.last == returns:
			return
		case tr.last == exits:
			runtime.Goexit()
		}
	}
}

// play sends control along route, and reports whether it came back by runtime.Goexit.
func (tr *troupe) play(route []int, last ending) (exited bool) {
	tr.route, tr.last, tr.ran = route, last, nil
	done := make(chan struct{})
	go func() {
		defer close(done)
		tr.members[route[0]].Switch()
		if c := tr.members[route[len(route)-1]]; last >= returns {
			exited = c.Exiting()
			c.Finish()
		}
		exited = false
	}()
	<-done
	return exited
}

// This also holds iter.Pull to what the package assumes of it. The bubble fails
// the test if a goroutine is left.
func TestControlFollowsAnyRouteAndEveryCoroEnds(t *testing.T) {
	exectest.Property(t, func(t *rapid.T) {
		rapid.SyncTest(t, func(t *rapid.T) {
			tr := new(troupe)
			var live []int
			for id := range rapid.IntRange(1, 5).Draw(t, "members") {
				c, init := new(coro.Coro), (*coro.Coro).Init
				if rapid.IntRange(0, 4).Draw(t, "kind") == 0 {
					init = (*coro.Coro).InitGoroutine
				}
				init(c, func() { tr.act(id) })
				tr.members, live = append(tr.members, c), append(live, id)
			}
			for step := 0; len(live) > 0; step++ {
				route := slices.Compact(rapid.SliceOfN(rapid.SampledFrom(live), 1, 8).Draw(t, "route"))
				last := rapid.SampledFrom([]ending{suspends, suspends, goesHome, returns, exits}).Draw(t, "last")
				if step > 30 {
					last = returns
				}
				if exited := tr.play(route, last); exited != (last == exits) || !slices.Equal(tr.ran, route) {
					t.Fatalf("ran %v and exited=%v, want %v and ending %d", tr.ran, exited, route, last)
				}
				if last >= returns {
					live = slices.DeleteFunc(live, func(id int) bool { return id == route[len(route)-1] })
				}
			}
		})
	})
}
