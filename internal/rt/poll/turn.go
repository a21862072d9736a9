package poll

import (
	"runtime"
	"time"

	"github.com/futures/futures/internal/rt/timer"
)

const (
	// DefaultTurn is how long a task or a queue runs before it must yield.
	DefaultTurn = time.Millisecond

	// A clock read costs several bare polls, so while reads come less than
	// shortGap apart, they are spread out, to one in so many polls, or steps of
	// a library loop. That many can overrun a turn if they suddenly become slow.
	shortGap      = 5 * time.Microsecond
	maxPollStride = 32
	maxStepStride = 64
	// A poll that follows short ones starts at firstStepStride, at most. Where the clock
	// stands still, reads measure the turn, so the stride stops at stillStepStride.
	firstStepStride = 8
	stillStepStride = 8

	// A clock that stands still (in a simulation or a synctest bubble) ends the
	// turn after stillReads reads. With no clock, every clocklessReads-th says yield.
	stillReads     = 128
	clocklessReads = 4096

	// goschedGap is how long a busy worker holds on to its processor.
	goschedGap = time.Millisecond
)

// A Stride counts steps between clock reads. The zero value reads after one.
type Stride struct{ left, length int8 }

// Due counts a step, and reports whether it is time to read the clock.
func (s *Stride) Due() bool {
	s.left--
	return s.left < 0
}

// A Turn is the stretch of time that a worker gives to one queue.
type Turn struct {
	clock       *timer.Clock  // nil when polling by hand
	now, end    time.Duration // now is the latest reading
	nextGosched time.Duration // when next to let other goroutines run
	still       int           // reads since the clock last moved
	polls       Stride
	over        bool
}

// Init puts t on a clock.
func (t *Turn) Init(clock *timer.Clock) {
	*t = Turn{clock: clock}
	t.ResetAfterPark()
}

// Now returns the latest reading.
func (t *Turn) Now() time.Duration { return t.now }

// Over reports whether the turn is known to be over.
func (t *Turn) Over() bool { return t.over }

// PollDue counts a poll, and reports whether it is time to call PacePolls.
func (t *Turn) PollDue() bool { return t.polls.Due() }

// PacePolls is Check, and sets the number of polls until the next read.
func (t *Turn) PacePolls() (over bool) { return t.pace(&t.polls, maxPollStride, maxPollStride) }

// Begin starts a turn at the latest reading.
func (t *Turn) Begin(length time.Duration) {
	t.end = timer.Add(t.now, length)
	t.still, t.polls, t.over = 0, Stride{}, false
}

// Read takes a new reading.
func (t *Turn) Read() { t.now = t.clock.Now() }

// Check reads the clock and reports whether the turn is over.
func (t *Turn) Check() bool {
	if t.over {
		return true
	}
	t.still++
	if t.clock == nil {
		return t.still%clocklessReads == 0
	}
	if now := t.clock.Now(); now != t.now {
		t.now, t.still = now, 0
	}
	if t.now >= t.end || t.StoodStill() {
		t.Stop()
	}
	return t.over
}

// Stop ends the turn, and with it the stride of polls in progress.
func (t *Turn) Stop() { t.over, t.polls.left = true, 0 }

// StoodStill reports whether the turn was ended by counting reads of the clock.
func (t *Turn) StoodStill() bool { return t.still >= stillReads }

// pace is Check, and sets the number of steps until the next read.
func (t *Turn) pace(s *Stride, longest, longestIfStill int8) bool {
	last := t.now
	over := t.Check()
	switch gap := t.now - last; {
	case t.clock == nil || gap > shortGap:
		s.length = 0
	case gap == 0:
		s.length = min(2*s.length+1, longestIfStill-1)
	default:
		s.length = min(2*s.length+1, longest-1)
	}
	s.left = s.length
	return over
}

// GoschedIfDue lets other goroutines run. At GOMAXPROCS=1 they would otherwise wait
// 10 ms for the runtime to preempt the worker. If they keep the processor for
// long, the worker keeps it as long in return.
func (t *Turn) GoschedIfDue() {
	if t.now < t.nextGosched && !t.StoodStill() {
		return
	}
	left := t.now
	runtime.Gosched()
	t.Read()
	t.nextGosched = t.now + max(goschedGap, t.now-left)
}

// ResetAfterPark notes that the worker has just been parked.
func (t *Turn) ResetAfterPark() {
	t.Read()
	t.nextGosched = t.now + goschedGap
}
