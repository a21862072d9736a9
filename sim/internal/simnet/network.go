// Package simnet is a simulated network: nodes, a link from each to each, and sockets that
// behave as the kernel's do. Everything that crosses a link is an event of the simulation.
package simnet

import (
	"math/rand/v2"
	"net/netip"
	"sync"
	"time"

	"github.com/futures/futures/internal/leaf/drop"
	"github.com/futures/futures/internal/rt/line"
	"github.com/futures/futures/internal/simulated/virtual"
	"github.com/futures/futures/waker"
)

// A Network is the nodes of one cluster.
type Network struct {
	// Strict makes it do whatever Linux may. It is set before the first node is added.
	Strict bool

	world   *virtual.World
	seed    uint64
	latency Latency // of a link that has none of its own
	mishaps Mishaps

	// A simulation outside a bubble has one goroutine, but a connection may be closed from any.
	mu      sync.Mutex
	wakes   line.Wakes // to be sent once mu is unlocked
	byName  map[string]*Node
	byIP    map[netip.Addr]*Node
	links   map[[2]*Node]*Link
	sockets int // how many have been made
}

// Latency is the range of the time that crossing a link takes.
type Latency struct{ Min, Max time.Duration }

// New returns a Network with no nodes.
func New(world *virtual.World, seed uint64, latency Latency, mishaps Mishaps) *Network {
	return &Network{
		world: world, seed: seed, latency: latency, mishaps: mishaps,
		byName: map[string]*Node{}, byIP: map[netip.Addr]*Node{}, links: map[[2]*Node]*Link{},
	}
}

func (n *Network) lock() { n.mu.Lock() }

func (n *Network) unlock() {
	wakes := n.wakes
	n.wakes = line.Wakes{}
	n.mu.Unlock()
	wakes.Send(nil)
}

// wake takes *wk, which may be nil, and wakes it after the unlock, or in a bubble after the step.
func (n *Network) wake(wk *waker.Waker) {
	switch woken, b := drop.Take(wk), n.world.Bubble; {
	case woken == nil:
	case b == nil:
		n.wakes.Add(woken)
	default:
		wakeInTurn(b, woken)
	}
}

// after calls event, under the lock, once d has passed.
func (n *Network) after(d time.Duration, event func()) {
	n.world.After(d, waker.Func(func() {
		n.lock()
		defer n.unlock()
		event()
	}))
}

// dice returns the randomness of one part of n. Each has its own, so that a change in what
// one part does leaves the draws of the others as they were.
func (n *Network) dice(a, b int) *rand.Rand {
	return virtual.Dice(n.seed, uint64(a)<<32|uint64(b))
}
