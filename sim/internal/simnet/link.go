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
	outages  int        // how often it has been blocked or opened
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
	wasBlocked, wasCut := l.blocked(), l.state.Cuts > 0
	change(&l.state)
	if n.Strict && l.blocked() != wasBlocked {
		l.outages++
		if l.blocked() {
			l.watch()
		}
	}
	if !l.blocked() {
		for _, s := range drop.Take(&l.stalled) {
			s.resend(n.Strict && wasCut)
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

// socketDice returns the randomness of one end of a new connection that is dialled over l. In
// a strict network or a bubble each has its own, so that what one sends shifts no other's draws.
func (l *Link) socketDice(end *Link) *rand.Rand {
	if n := l.from.net; !n.Strict && n.world.Bubble == nil {
		return end.dice
	}
	return rand.New(rand.NewPCG(l.dice.Uint64(), l.dice.Uint64()))
}

// record notes in the journal that something has crossed l.
func (l *Link) record(sent time.Duration, port uint16, text string, data []byte) {
	l.from.net.world.Journal.Add(l.entry(sent, port, text, data))
}

// announce shows what a program has written to a search that compares runs.
func (l *Link) announce(port uint16, data []byte) {
	n := l.from.net
	if b := n.world.Bubble; b != nil {
		b.Traffic.Add(l.entry(n.world.Now(), port, "", data), data)
	}
	if n.Strict && n.world.OnSend != nil {
		n.world.OnSend(l.entry(n.world.Now(), port, "", data), data)
	}
}

func (l *Link) entry(sent time.Duration, port uint16, text string, data []byte) virtual.Entry {
	e := virtual.Entry{
		Kind: virtual.Message, At: l.from.net.world.Now(), Host: l.from.name, Peer: l.to.name,
		Text: text, Sent: sent, Port: port, Size: len(data),
	}
	copy(e.Head[:], data)
	return e
}
