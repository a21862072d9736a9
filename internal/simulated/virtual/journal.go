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
	Disk                // a disk carried out an operation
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

// A Trouble says how surely an [Entry] is the cause of a failure.
type Trouble uint8

// The values of Trouble, from the least to the worst.
const (
	NoTrouble   Trouble = iota
	LoggedError         // which a program may have expected
	FailedHost          // its program has returned an error
	Panicked
)

// An Entry is one thing that happened, for the report of a failure.
type Entry struct {
	Kind Kind
	At   time.Duration
	Host string // where it happened, or who sent it; empty outside the hosts
	Text string // for a Message with data, empty

	Trouble Trouble
	Earlier int // how many of its kind came before it; Add sets this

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
// fault. It also keeps those around the first failure, which is the first entry with the worst
// Trouble. It is safe from any goroutine.
type Journal struct {
	mu    sync.Mutex
	count uint64
	kept  [Log + 1]fifo.Queue[Entry]

	failure Entry
	around  []Entry // those that were kept at the failure, and its Aftermath
}

// Aftermath is how many entries are kept after the first failure.
const Aftermath = 10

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
	e.sequence, e.Earlier = j.count, int(kept.Popped())+kept.Len()
	kept.Push(e)
	if e.Trouble > j.failure.Trouble {
		j.failure, j.around = e, j.latest()
	} else if j.around != nil && e.sequence <= j.failure.sequence+Aftermath {
		j.around = append(j.around, e)
	}
}

func (j *Journal) latest() (entries []Entry) {
	for kind := range j.kept {
		kept := &j.kept[kind]
		for i := range kept.Len() {
			entries = append(entries, *kept.At(i))
		}
	}
	return entries
}

// Entries returns those that are kept, in order, and the index of the first failure, or -1.
func (j *Journal) Entries() (entries []Entry, failure int) {
	j.mu.Lock()
	defer j.mu.Unlock()
	entries = append(j.latest(), j.around...)
	slices.SortFunc(entries, func(a, b Entry) int { return cmp.Compare(a.sequence, b.sequence) })
	entries = slices.CompactFunc(entries, func(a, b Entry) bool { return a.sequence == b.sequence })
	return entries, slices.IndexFunc(entries, func(e Entry) bool { return e.sequence == j.failure.sequence })
}
