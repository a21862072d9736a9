package batch

import (
	"sync"
	"sync/atomic"

	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/leaf/values"
	"github.com/futures/futures/internal/rt/line"
	"github.com/futures/futures/waker"
)

// graph guards the edges of every node. There is one lock for all loaders, because a
// cycle can pass through any of them. A batch takes it when it starts and ends, and a
// Load only if a fetch makes it. It may be taken while a loader's mutex is held.
var graph sync.Mutex

// A node is a batch in the graph of which batch waits for which. A batch waits for
// another when its fetch has joined that one, or, before its fetch has begun, when it
// follows that one (see gather). An edge that would close a cycle is never added.
type node struct {
	begun atomic.Bool // its fetch has been called, or never will be
	apart bool        // the keys that its fetch loads are fetched alone; never changes

	ended     bool
	single    bool          // its fetch was given one key
	needed    bool          // a fetch has joined it, so it follows nobody
	out, in   map[*node]int // edges, with the number of loads that each stands for
	followers []*node       // in order, so that they are woken in order
	waker     waker.Waker   // its task's, while it follows
}

// fetchKey is the context key for the node of the fetch that is running.
type fetchKey struct{}

// within marks f, and the tasks that it spawns, as the fetch of n.
func within[T any](n *node, f future.Future[T]) future.Future[T] {
	return future.WithValues(values.Mark(fetchKey{}, n), f)
}

// fetchOf returns the node whose fetch is being polled, or nil.
func fetchOf(ctx *future.Context) *node {
	n, _ := ctx.Values().Value(fetchKey{}).(*node)
	return n
}

// A cycle says what would come of one batch waiting for another.
type cycle uint8

const (
	noCycle      cycle = iota
	falseCycle         // it may be there only because keys share the batch to be joined
	distantCycle       // that batch has one key, but another on the way has more
	trueCycle          // every batch on it has one key, so a key needs itself
)

// waitFor records that a load in the fetch of n waits for other, unless that would close
// a cycle. A nil n stands for a caller that is no fetch, and that nothing can wait for.
func (n *node) waitFor(other *node, wakes *line.Wakes) cycle {
	if n == nil {
		return noCycle
	}
	graph.Lock()
	defer graph.Unlock()
	switch {
	case n.ended || other.ended: // a task that a fetch spawned can outlive it
		return noCycle
	case !other.begun.Load():
		other.needed = true
		other.cutEdgesOut()
		other.wakeIfFree(wakes)
	case n.out[other] > 0 || !reaches(other, n, false):
	case !other.single:
		return falseCycle
	case n.single && reaches(other, n, true):
		return trueCycle
	default:
		return distantCycle
	}
	n.addEdge(other)
	return noCycle
}

// stopWaiting undoes one waitFor.
func (n *node) stopWaiting(other *node) {
	if n == nil {
		return
	}
	graph.Lock()
	defer graph.Unlock()
	if n.out[other] > 1 {
		n.out[other]--
		other.in[n]--
	} else {
		delete(n.out, other)
		delete(other.in, n)
	}
}

// follow makes n wait for the end of leader, and reports whether it may. It may not if
// leader, or any fetch, waits for n.
func (n *node) follow(leader *node) bool {
	graph.Lock()
	defer graph.Unlock()
	if n.needed || n.ended || reaches(leader, n, false) {
		return false
	}
	if !leader.ended {
		n.addEdge(leader)
		leader.followers = append(leader.followers, n)
	}
	return true
}

// following reports whether n still has a leader, and if so wakes w when it has none.
func (n *node) following(w waker.Waker) bool {
	graph.Lock()
	defer graph.Unlock()
	if len(n.out) == 0 {
		return false
	}
	n.waker = w
	return true
}

// begin records that the fetch of n is about to be called with so many keys.
func (n *node) begin(keys int) {
	graph.Lock()
	defer graph.Unlock()
	n.cutEdgesOut()
	n.single, n.waker = keys == 1, nil
	n.begun.Store(true)
}

// end takes n out of the graph.
func (n *node) end(wakes *line.Wakes) {
	graph.Lock()
	defer graph.Unlock()
	n.cutEdgesOut()
	for other := range n.in {
		delete(other.out, n)
	}
	for _, other := range n.followers {
		other.wakeIfFree(wakes)
	}
	n.ended, n.in, n.followers, n.waker = true, nil, nil, nil
	n.begun.Store(true)
}

// The callers of everything below hold the lock.

func (n *node) addEdge(to *node) {
	if n.out == nil {
		n.out = map[*node]int{}
	}
	if to.in == nil {
		to.in = map[*node]int{}
	}
	n.out[to]++
	to.in[n]++
}

func (n *node) cutEdgesOut() {
	for other := range n.out {
		delete(other.in, n)
	}
	n.out = nil
}

func (n *node) wakeIfFree(wakes *line.Wakes) {
	if n.waker != nil && len(n.out) == 0 {
		wakes.Add(n.waker)
		n.waker = nil
	}
}

// reaches reports whether a path leads from one node to another, through single nodes
// alone if onlySingle is set. It searches from both ends by turns, and stops when either
// runs out. From one end only, building a long chain would take quadratic time.
func reaches(from, to *node, onlySingle bool) bool {
	if from == to {
		return true
	}
	forward := search{todo: []*node{from}, seen: map[*node]bool{from: true}, beyond: to.out, onlySingle: onlySingle}
	backward := search{todo: []*node{to}, seen: map[*node]bool{to: true}, beyond: from.in, onlySingle: onlySingle}
	for len(forward.todo) > 0 && len(backward.todo) > 0 {
		if forward.visit(forward.next().out, to) || backward.visit(backward.next().in, from) {
			return true
		}
	}
	return false
}

// A search walks the graph in one direction.
type search struct {
	todo       []*node
	seen       map[*node]bool
	onlySingle bool

	// beyond holds the goal's neighbours on its far side. The graph has no cycle, so
	// no path to the goal passes through them. Skipping them keeps a search among the
	// keys that one batch has split off from spreading to all that waits for that batch.
	beyond map[*node]int
}

func (s *search) next() *node {
	n := s.todo[0]
	s.todo = s.todo[1:]
	return n
}

// visit reports whether goal is among nodes, and if not queues those that are new.
func (s *search) visit(nodes map[*node]int, goal *node) bool {
	if nodes[goal] > 0 {
		return true
	}
	for n := range nodes {
		if !s.seen[n] && s.beyond[n] == 0 && (n.single || !s.onlySingle) {
			s.seen[n] = true
			s.todo = append(s.todo, n)
		}
	}
	return false
}
