package virtual

import (
	"cmp"
	"errors"
	"hash/maphash"
	"slices"
	"sync"
	"time"

	"github.com/futures/futures/internal/leaf/drop"
)

// A Bubble is the synctest bubble in which a simulation runs together with ordinary goroutines.
// Go chooses the order in which those run. So they do not act on the network themselves, but
// leave requests, which the executor serves in a fixed order while all of them are blocked.
type Bubble struct {
	// Wait returns once every other goroutine of the bubble is blocked.
	Wait func()
	// Made is the real time at which the bubble was made.
	Made time.Time
	// AtEnd is to be called once the scenario has returned.
	AtEnd []func()
	// Hung says that the run was abandoned, so that its executor must not be touched.
	Hung bool
	// Traffic sums up all that the hosts have sent.
	Traffic Traffic

	interrupt func()
	mu        sync.Mutex
	requests  []request
}

// An Order is the place of a request among those that are made together. The zero Order is first.
type Order struct {
	Name   string
	Number int
}

type request struct {
	Order
	serve func() bool
}

// Enter is called inside b, before w has run. From then on, the clock of w is that of b.
func (w *World) Enter(b *Bubble) {
	w.Bubble, b.interrupt = b, w.OnRelease
	w.Follow()
}

// Ask has the executor call serve between two steps, again and again until it returns true.
// It is safe from any goroutine.
func (b *Bubble) Ask(order Order, serve func() (done bool)) {
	b.mu.Lock()
	b.requests = append(b.requests, request{order, serve})
	b.mu.Unlock()
	b.interrupt()
}

// Settle returns when every goroutine is blocked, and no request can be served.
func (b *Bubble) Settle() {
	b.Wait()
	for served := true; served; {
		b.mu.Lock()
		batch := drop.Take(&b.requests)
		b.mu.Unlock()
		slices.SortStableFunc(batch, func(x, y request) int {
			return cmp.Or(cmp.Compare(x.Name, y.Name), cmp.Compare(x.Number, y.Number))
		})
		var left []request
		for _, r := range batch {
			if r.serve() {
				b.Wait()
			} else {
				left = append(left, r)
			}
		}
		served = len(left) < len(batch)
		b.mu.Lock()
		b.requests = append(left, b.requests...)
		b.mu.Unlock()
	}
}

var (
	errNoBubble = errors.New("sim: a goroutine has used a simulated socket, but the simulation is not in a bubble, " +
		"and so cannot wait for goroutines; wrap the scenario in simtest.Bubble")
	errOutsider = errors.New("sim: a goroutine from outside the bubble has used a simulated socket; " +
		"start that goroutine inside the scenario")
)

// Admit is called by a goroutine that is no task of w, before it uses a socket. If it may not,
// the error also ends the run, since code that takes it for a fault of the network would hide it.
func (w *World) Admit() error {
	err := &errNoBubble
	if b := w.Bubble; b != nil {
		// The clock of a bubble starts in the year 2000, so only an outsider sees today's date.
		if age := time.Since(b.Made); age < 0 || age > 24*time.Hour {
			return nil
		}
		err = &errOutsider
	}
	if w.misuse.CompareAndSwap(nil, err) && w.Bubble == nil { // an outsider may not wake a bubble
		w.OnRelease()
	}
	return *err
}

// Misuse returns the first error that Admit has given, or nil.
func (w *World) Misuse() error {
	if err := w.misuse.Load(); err != nil {
		return *err
	}
	return nil
}

// A Traffic is equal to another if the same was sent, in the same order and at the same times.
type Traffic struct {
	Shape uint64 // a hash of the times, the hosts and the sizes
	Bytes uint64 // a hash of the data
}

var trafficSeed = maphash.MakeSeed()

// Add takes in one message.
func (t *Traffic) Add(e Entry, data []byte) {
	type shape struct {
		before     uint64
		at         time.Duration
		host, peer string
		size       int
	}
	t.Shape = maphash.Comparable(trafficSeed, shape{t.Shape, e.At, e.Host, e.Peer, e.Size})
	t.Bytes = maphash.Comparable(trafficSeed, [2]uint64{t.Bytes, maphash.Bytes(trafficSeed, data)})
}
