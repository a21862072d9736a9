package timer

import (
	"math/bits"
	"sync"
	"time"

	"github.com/futures/futures/waker"
)

const (
	slotBits = 6
	slots    = 1 << slotBits
	levels   = (63 + slotBits - 1) / slotBits
)

// A Timer is an entry of a Wheel. Its owner embeds it, so arming allocates nothing.
type Timer struct {
	When       time.Duration // a reading of the wheel's clock; fixed while armed
	next, prev *Timer        // a circular list; nil unless armed
	Waker      waker.Waker   // the wheel's while armed
}

// A Wheel is a hierarchical timing wheel with O(1) arm and cancel.
//
// It has no tick: a timer is filed under the highest base-64 digit in which
// its deadline differs from base, to the nanosecond. When the earliest slot
// comes due, base moves to it and its timers are filed again, lower down. So
// timers fire in deadline order, and in arming order among equals.
//
// Only the executor arms and expires timers. The mutex is for Cancel, which
// runs in a Drop and so cannot know that it is on the executor's goroutine.
type Wheel struct {
	*Clock
	due time.Duration // no timer is due earlier; the executor's own, not guarded by mu

	mu     sync.Mutex
	base   time.Duration
	levels *[levels]level // nil until a timer is armed
}

type level struct {
	occupied uint64
	slots    *[slots]slot // made on first use
}

type slot struct {
	head *Timer
	min  time.Duration // the earliest deadline filed here, perhaps since cancelled
}

// NewWheel returns an empty Wheel on c.
func NewWheel(c *Clock) *Wheel { return &Wheel{Clock: c, due: Never} }

// spareLevels saves a short run, such as that of one request, from allocating over a
// kilobyte for its only timer.
var spareLevels = sync.Pool{New: func() any { return new([levels]level) }}

// Trim gives back the memory of w, unless a timer is armed.
func (w *Wheel) Trim() {
	w.mu.Lock()
	defer w.mu.Unlock()
	if lv, _ := w.first(); lv == nil && w.levels != nil {
		spareLevels.Put(w.levels)
		w.levels = nil
	}
}

// Arm arranges for wk to be woken at t.When, which must lie ahead. If t is
// armed already, only its waker changes.
func (w *Wheel) Arm(t *Timer, wk waker.Waker) {
	w.mu.Lock()
	t.Waker = wk
	if t.next == nil {
		w.link(t)
	}
	w.mu.Unlock()
	w.due = min(w.due, t.When)
}

// Cancel disarms t and returns the waker that it would have woken, or nil.
func (w *Wheel) Cancel(t *Timer) (wk waker.Waker) {
	w.mu.Lock()
	if t.next != nil {
		wk = w.unlink(t)
	}
	w.mu.Unlock()
	return wk
}

// Due reports whether Expire may have work at now. It takes no lock.
func (w *Wheel) Due(now time.Duration) bool { return w.due <= now }

// Expire disarms the earliest timer that is due at now and returns its waker,
// or nil if none is due.
func (w *Wheel) Expire(now time.Duration) waker.Waker {
	w.mu.Lock()
	defer w.mu.Unlock()
	for {
		lv, i := w.first()
		if lv == nil {
			w.due = Never
			return nil
		}
		s := lv.slots[i]
		w.due = s.min
		if s.min > now {
			return nil
		}
		if s.head.When == s.min {
			return w.unlink(s.head)
		}
		lv.slots[i] = slot{}
		lv.occupied &^= 1 << i
		w.base = s.min
		s.head.prev.next = nil
		for t := s.head; t != nil; {
			next := t.next
			w.link(t)
			t = next
		}
	}
}

// Next returns a time before which no timer is due, and whether any is armed.
// After a Cancel it may be earlier than the earliest deadline. A timer set for
// Never does not count.
func (w *Wheel) Next() (time.Duration, bool) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if lv, i := w.first(); lv != nil {
		return lv.slots[i].min, lv.slots[i].min != Never
	}
	return Never, false
}

// maxSearch is the most timers that Earliest looks at.
const maxSearch = 256

// Earliest is like Next, but searches a slot to be exact, unless that is crowded.
func (w *Wheel) Earliest() (time.Duration, bool) {
	w.mu.Lock()
	defer w.mu.Unlock()
	lv, i := w.first()
	if lv == nil {
		return Never, false
	}
	s := &lv.slots[i]
	when := s.head.When
	for t, n := s.head.next, 1; t != s.head && when > s.min; t, n = t.next, n+1 {
		if n == maxSearch {
			return s.min, s.min != Never
		}
		when = min(when, t.When)
	}
	s.min = when
	return when, when != Never
}

func (w *Wheel) first() (*level, int) {
	if w.levels == nil {
		return nil, 0
	}
	for l := range w.levels {
		if lv := &w.levels[l]; lv.occupied != 0 {
			return lv, bits.TrailingZeros64(lv.occupied)
		}
	}
	return nil, 0
}

func (w *Wheel) place(when time.Duration) (*level, uint) {
	l := uint(bits.Len64(uint64(when^w.base)|1)-1) / slotBits
	return &w.levels[l], uint(when>>(l*slotBits)) % slots
}

func (w *Wheel) link(t *Timer) {
	if w.levels == nil {
		w.levels, _ = spareLevels.Get().(*[levels]level)
	}
	lv, i := w.place(t.When)
	if lv.slots == nil {
		lv.slots = new([slots]slot)
	}
	s := &lv.slots[i]
	if s.head == nil {
		t.next, t.prev = t, t
		*s = slot{t, t.When}
		lv.occupied |= 1 << i
		return
	}
	t.next, t.prev = s.head, s.head.prev
	t.prev.next, t.next.prev = t, t
	s.min = min(s.min, t.When)
}

func (w *Wheel) unlink(t *Timer) waker.Waker {
	lv, i := w.place(t.When)
	s := &lv.slots[i]
	if t.next == t {
		s.head = nil
		lv.occupied &^= 1 << i
	} else {
		t.prev.next, t.next.prev = t.next, t.prev
		if s.head == t {
			s.head = t.next
		}
	}
	wk := t.Waker
	t.next, t.prev, t.Waker = nil, nil, nil
	return wk
}
