package simnet

import (
	"maps"
	"math/rand/v2"
	"net"
	"net/netip"
	"slices"
	"syscall"
	"time"

	"github.com/futures/futures/internal/leaf/drop"
	"github.com/futures/futures/internal/simulated/virtual"
)

// With the defaults of package net, an idle connection probes its peer every 15 seconds, and
// gives up after 150 without an answer.
const (
	keepAliveGap   = 15 * time.Second
	keepAliveLimit = 150 * time.Second
)

// A Node is a host's place in a Network. It outlasts crashes.
type Node struct {
	net    *Network
	name   string
	number int // counts from 1
	ip     netip.Addr
	dice   *rand.Rand
	stack  *Stack    // of the latest boot
	lost   []*socket // those whose peers have yet to learn of a crash
}

// Add adds a node, which is down until it boots.
func (n *Network) Add(name string) *Node {
	n.lock()
	defer n.unlock()
	i := len(n.byName) + 1
	node := &Node{net: n, name: name, number: i, dice: n.dice(i, 0), stack: &Stack{down: true}}
	node.ip = netip.AddrFrom4([4]byte{10, byte(i >> 16), byte(i >> 8), byte(i)})
	n.byName[fold(name)], n.byIP[node.ip] = node, node
	return node
}

// A Stack is the sockets of a Node, from one boot to the next crash.
type Stack struct {
	// Files is that of the running process. It is nil unless the network is strict.
	Files Files

	node      *Node
	down      bool
	paused    bool // see Stack.SetPaused
	listeners []*listener
	unlinks   []*listener    // see unlinkLater
	sockets   []*socket      // those that are open, or have something left to send
	ports     map[uint16]int // how many of those were dialled from each
	lastPort  uint16
	packets   map[uint16][]*packetSocket // the UDP sockets, by port
}

// Boot starts a node that is down. It no longer knows its old connections. Their peers get
// a reset if they have sent something, and otherwise at their next keep-alive probe.
func (node *Node) Boot() *Stack {
	n := node.net
	n.lock()
	defer n.unlock()
	node.stack = &Stack{node: node, ports: map[uint16]int{}, lastPort: uint16(node.dice.UintN(ephemeralPorts))}
	node.stack.packets = map[uint16][]*packetSocket{}
	for _, s := range drop.Take(&node.lost) {
		if s.addressed {
			s.reset()
		} else {
			n.after(virtual.Between(node.dice, 0, keepAliveGap), s.reset)
		}
	}
	return node.stack
}

// Crash cuts the power. The peers are told nothing.
func (st *Stack) Crash() {
	node := st.node
	n := node.net
	n.lock()
	defer n.unlock()
	st.down, st.paused = true, false
	for _, l := range drop.Take(&st.listeners) {
		l.closed, l.backlog = true, nil
		n.wake(&l.acceptor)
	}
	for _, port := range slices.Sorted(maps.Keys(st.packets)) {
		for _, s := range st.packets[port] {
			s.shut()
		}
	}
	clear(st.packets)
	for _, s := range drop.Take(&st.sockets) {
		s.closed = true
		s.loseUnsent()
		s.fail(net.ErrClosed)
		node.lose(s)
	}
}

// lose leaves the peer of s to be reset at the next boot, or else to time out.
func (node *Node) lose(s *socket) {
	s.lost, node.lost = true, append(node.lost, s)
	if len(node.lost) == 1 {
		node.net.after(keepAliveLimit, node.stack.timeOutPeers)
	}
}

func (st *Stack) timeOutPeers() {
	if st.node.stack == st {
		for _, s := range drop.Take(&st.node.lost) {
			s.peer.fail(syscall.ETIMEDOUT)
		}
	}
}
