package virtual

import (
	"cmp"
	"slices"
	"sync"
	"time"

	"github.com/futures/futures/internal/leaf/fifo"
)

// A Kind is a kind of [Entry].
type Kind uint8

// The kinds of Entry.
const (
	Fault   Kind = iota // something was done to a host or a link, or undone
	Message             // something crossed the network
	Log                 // the program logged a line
)

// Power is what a Fault does to the power of its host.
type Power uint8

// The values of Power.
const (
	PowerUnchanged Power = iota
	PowerOff
	PowerOn
)

// An Entry is one thing that happened, for the report of a failure.
type Entry struct {
	Kind Kind
	At   time.Duration
	Host string // where it happened, or who sent it; empty outside the hosts
	Text string // for a Message with data, empty

	// These are for a Fault.
	Others []string // the hosts that it concerns besides Host
	Power  Power

	// These are for a Message.
	Peer     string // who got it
	Sent     time.Duration
	Port     uint16   // that of the server, or of the receiver of a datagram
	Size     int      // of its data
	Head     [24]byte // the start of that
	sequence uint64
}

// A Journal keeps the latest entries of each kind, so that a flood of messages pushes out no
// fault. It is safe from any goroutine.
type Journal struct {
	mu    sync.Mutex
	count uint64
	kept  [Log + 1]fifo.Queue[Entry]
}

const keptOfEachKind = 1000

// Add records e.
func (j *Journal) Add(e Entry) {
	j.mu.Lock()
	defer j.mu.Unlock()
	kept := &j.kept[e.Kind]
	if kept.Len() == keptOfEachKind {
		kept.Pop()
	}
	j.count++
	e.sequence = j.count
	kept.Push(e)
}

// Entries returns those that are kept, in order, and how many of each kind are not.
func (j *Journal) Entries() (entries []Entry, forgotten [Log + 1]int) {
	j.mu.Lock()
	defer j.mu.Unlock()
	for kind := range j.kept {
		kept := &j.kept[kind]
		for i := range kept.Len() {
			entries = append(entries, *kept.At(i))
		}
		forgotten[kind] = int(kept.Popped())
	}
	slices.SortFunc(entries, func(a, b Entry) int { return cmp.Compare(a.sequence, b.sequence) })
	return entries, forgotten
}
