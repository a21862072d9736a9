package site

import (
	"runtime"
	"slices"
	"sync"
)

// A Recorder records stacks on a path that a simulation takes at every step. Walking a
// stack costs much for each call on it, and a few calls are usually enough. So a Recorder
// takes those first, and remembers for each place in the program whether they were.
type Recorder struct {
	Skip   int // the calls of the library's that every stack begins with, from that of Record
	Few    int // up to maxFew
	Enough func(Stack) bool

	mu    sync.RWMutex
	known map[[maxFew]uintptr]Stack // nil where they were not enough
}

const maxFew = 6

// HasLine is a Recorder's Enough for a stack whose Line is all that matters.
func HasLine(s Stack) bool { return s.Line() != "" }

// Record returns the calls that led to its caller. The result must not be changed.
func (r *Recorder) Record() Stack {
	var few [maxFew]uintptr
	n := runtime.Callers(2+r.Skip, few[:r.Few])
	r.mu.RLock()
	s, ok := r.known[few]
	r.mu.RUnlock()
	if !ok {
		s = r.learn(few, n)
	}
	if s == nil {
		var all [maxDepth]uintptr
		return slices.Clone(all[:runtime.Callers(2+r.Skip, all[:])])
	}
	return s
}

func (r *Recorder) learn(few [maxFew]uintptr, n int) Stack {
	s := Stack(few[:n])
	if !r.Enough(s) {
		s = nil
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.known == nil {
		r.known = make(map[[maxFew]uintptr]Stack)
	}
	r.known[few] = s
	return s
}
