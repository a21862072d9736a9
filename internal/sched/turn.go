package sched

import (
	"runtime"
	"time"

	"github.com/futures/futures/internal/timer"
)

const (
	// DefaultTurn is how long a task or a queue runs before it must yield.
	DefaultTurn = time.Millisecond

	// A clock read costs several bare polls, so while reads come less than
	// briskGap apart, they are spread out, to one in so many polls, or steps of
	// a library loop. That many can overrun a turn if they suddenly become slow.
	briskGap      = 5 * time.Microsecond
	maxPollStride = 32
	maxStepStride = 8

	// A clock that stands still (in a simulation or a synctest bubble) ends the
	// turn after stillReads reads. With no clock, every bareReads-th says yield.
	stillReads = 128
	bareReads  = 4096

	// breathGap is how long a busy worker holds on to its processor.
	breathGap = time.Millisecond
)

// A stride counts steps between clock reads. The zero value reads after one.
type stride struct{ left, length int8 }

func (s *stride) due() bool {
	s.left--
	return s.left < 0
}

// A turn is the stretch of time that a worker gives to one queue.
type turn struct {
	clock    *timer.Clock  // nil when polling by hand
	now, end time.Duration // now is the latest reading
	breath   time.Duration // when next to let other goroutines run
	still    int           // reads since the clock last moved
	polls    stride
	over     bool
}

// begin starts a turn at the latest reading.
func (t *turn) begin(length time.Duration) {
	t.end = timer.Add(t.now, length)
	t.still, t.polls, t.over = 0, stride{}, false
}

// read takes a new reading.
func (t *turn) read() { t.now = t.clock.Now() }

// check reads the clock and reports whether the turn is over.
func (t *turn) check() bool {
	if t.over {
		return true
	}
	t.still++
	if t.clock == nil {
		return t.still%bareReads == 0
	}
	if now := t.clock.Now(); now != t.now {
		t.now, t.still = now, 0
	}
	if t.now >= t.end || t.stoodStill() {
		t.stop()
	}
	return t.over
}

// stop ends the turn, and with it the stride of polls in progress.
func (t *turn) stop() { t.over, t.polls.left = true, 0 }

func (t *turn) stoodStill() bool { return t.still >= stillReads }

// pace is check, and sets the number of steps until the next read.
func (t *turn) pace(s *stride, longest int8) bool {
	last := t.now
	over := t.check()
	if t.clock == nil || t.now-last > briskGap {
		s.length = 0
	} else {
		s.length = min(2*s.length+1, longest-1)
	}
	s.left = s.length
	return over
}

// breathe lets other goroutines run. At GOMAXPROCS=1 they would otherwise wait
// 10 ms for the runtime to preempt the worker. If they keep the processor for
// long, the worker keeps it as long in return.
func (t *turn) breathe() {
	if t.now < t.breath && !t.stoodStill() {
		return
	}
	left := t.now
	runtime.Gosched()
	t.read()
	t.breath = t.now + max(breathGap, t.now-left)
}

// rested notes that the worker has just been parked.
func (t *turn) rested() {
	t.read()
	t.breath = t.now + breathGap
}
