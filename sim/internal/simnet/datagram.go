package simnet

import (
	"fmt"
	"math/rand/v2"
	"net/netip"
	"time"

	"github.com/futures/futures/internal/rt/timer"
)

// This file is the way of a datagram across a link. Each crosses by itself, so one can
// overtake another.

// Mishaps is the chance of each thing that can befall a datagram between two nodes.
type Mishaps struct{ Lost, Doubled, Reordered float64 }

type datagram struct {
	from, to netip.AddrPort
	data     []byte
	sent     time.Duration
}

// cost is how much of a receive buffer d takes.
func (d datagram) cost() int { return len(d.data) + datagramOverhead }

// packetDice returns the randomness of l's datagrams. It is apart from that of the
// connections, so that sending a datagram changes none of their draws.
func (l *Link) packetDice() *rand.Rand {
	const apart = 1 << 30 // more than the number of any node
	if l.packets == nil {
		l.packets = l.from.net.dice(l.from.number, apart+l.to.number)
	}
	return l.packets
}

func (l *Link) befalls(chance float64) bool {
	return l.from != l.to && l.packetDice().Float64() < chance
}

// post sends d, and decides whether it is lost or doubled.
func (l *Link) post(d datagram) {
	l.announce(d.to.Port(), d.data)
	switch mishaps := l.from.net.mishaps; {
	case l.state.Cuts > 0:
		l.lose(d, "to a partition")
	case l.befalls(mishaps.Lost):
		l.lose(d, "by chance")
	case l.befalls(mishaps.Doubled):
		l.carry(d)
		l.carry(d)
	default:
		l.carry(d)
	}
}

// carry has d arrive after a latency of its own. What a node sends to itself stays in order.
func (l *Link) carry(d datagram) {
	n, takes := l.from.net, loopback.Min
	if l.from != l.to {
		takes = l.crossing(l.packetDice())
	}
	if l.befalls(n.mishaps.Reordered) {
		for range 1 + l.packetDice().IntN(9) {
			takes = timer.Add(takes, l.crossing(l.packetDice()))
		}
	}
	n.after(takes, func() { l.arrive(d) })
}

func (l *Link) arrive(d datagram) {
	switch s := l.to.stack.receiverOf(d); {
	case l.state.Cuts > 0:
		l.lose(d, "to a partition")
	case l.state.Held:
		l.held = append(l.held, d)
	case s == nil:
		l.lose(d, "at a port with no socket")
	case s.used+d.cost() > receiveBuffer:
		l.lose(d, "to a full buffer")
	default:
		l.record(d.sent, d.to.Port(), "", d.data)
		s.used += d.cost()
		s.in.Push(d)
		s.net().wake(&s.reader)
	}
}

func (l *Link) lose(d datagram, how string) {
	l.record(d.sent, d.to.Port(), fmt.Sprintf("a %d-byte datagram is lost %s", len(d.data), how), d.data)
}

// receiverOf returns the socket that gets d, or nil. As on Linux, one that is bound to the
// very address comes first, and among those that share a port a sender keeps to one.
func (st *Stack) receiverOf(d datagram) *packetSocket {
	for _, ip := range []netip.Addr{d.to.Addr(), netip.IPv4Unspecified()} {
		var bound []*packetSocket
		for _, s := range st.packets[d.to.Port()] {
			if s.addr.Addr() == ip {
				bound = append(bound, s)
			}
		}
		if len(bound) > 0 {
			return bound[(int(d.from.Addr().As4()[3])+int(d.from.Port()))%len(bound)]
		}
	}
	return nil
}
