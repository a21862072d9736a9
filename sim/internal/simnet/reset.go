package simnet

import (
	"math/rand/v2"
	"slices"
	"syscall"
)

// Reset breaks one of the open connections between two nodes, as a firewall does that sends a
// reset to both ends. What is on its way is lost. It returns the port of the server, or false
// if there is no such connection.
func (n *Network) Reset(a, b *Node, dice *rand.Rand) (port uint16, ok bool) {
	n.lock()
	defer n.unlock()
	open := slices.DeleteFunc(slices.Clone(a.stack.sockets), func(s *socket) bool {
		return s.link.to != b || !s.open() || !s.peer.open()
	})
	if len(open) == 0 {
		return 0, false
	}
	s := open[dice.IntN(len(open))]
	for _, end := range []*socket{s, s.peer} {
		end.sentReset = true
		end.fail(syscall.ECONNRESET)
	}
	return s.port, true
}

// open reports whether this end has been connected, and has neither failed nor been closed.
func (s *socket) open() bool { return s.connected && !s.closed && s.err == nil }
