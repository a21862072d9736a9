package simnet

import (
	"cmp"
	"math/rand/v2"
	"time"

	"github.com/futures/futures/internal/leaf/drop"
	"github.com/futures/futures/internal/rt/timer"
	"github.com/futures/futures/internal/simulated/virtual"
)

// A Link carries what one node sends to another.
type Link struct {
	from, to *Node
	dice     *rand.Rand
	state    LinkState
	stalled  []*socket  // those whose next segment has found the link blocked
	packets  *rand.Rand // see packetDice
	held     []datagram // those that have found the link held
}

// LinkState is what has been done to a Link.
type LinkState struct {
	Latency *Latency      // nil stands for that of the Network
	Delay   time.Duration // on top of that
	Cuts    int           // how many partitions run through it
	Held    bool
}

// loopback is the latency from a node to itself.
var loopback = Latency{10 * time.Microsecond, 50 * time.Microsecond}

func (n *Network) link(from, to *Node) *Link {
	l := n.links[[2]*Node{from, to}]
	if l == nil {
		l = &Link{from: from, to: to, dice: n.dice(from.number, to.number)}
		n.links[[2]*Node{from, to}] = l
		if from == to {
			l.state.Latency = &loopback
		}
	}
	return l
}

// Change calls change on the state of the link between two nodes.
func (n *Network) Change(from, to *Node, change func(*LinkState)) {
	n.lock()
	defer n.unlock()
	l := n.link(from, to)
	change(&l.state)
	if !l.blocked() {
		for _, s := range drop.Take(&l.stalled) {
			s.resend()
		}
	}
	if !l.state.Held {
		for _, d := range drop.Take(&l.held) {
			l.carry(d)
		}
	}
}

func (l *Link) blocked() bool { return l.state.Cuts > 0 || l.state.Held }

// crossing draws the time that something takes to cross l.
func (l *Link) crossing(dice *rand.Rand) time.Duration {
	latency := cmp.Or(l.state.Latency, &l.from.net.latency)
	return timer.Add(virtual.Between(dice, latency.Min, latency.Max), l.state.Delay)
}

// record notes in the journal that something has crossed l.
func (l *Link) record(sent time.Duration, port uint16, text string, data []byte) {
	world := l.from.net.world
	e := virtual.Entry{
		Kind: virtual.Message, At: world.Now(), Host: l.from.name, Peer: l.to.name,
		Text: text, Sent: sent, Port: port, Size: len(data),
	}
	copy(e.Head[:], data)
	world.Journal.Add(e)
}
