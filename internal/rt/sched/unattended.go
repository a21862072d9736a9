package sched

import "github.com/futures/futures/internal/rt/poll"

// Unattended reports whether t is a live task of a Set that is neither running nor between
// two steps. It takes no lock.
func Unattended(t *poll.Task) bool {
	return t.Submitted() && !t.Done() && Stopped(t.Home())
}

// Stopped reports the same of the Set of q, which may be nil.
func Stopped(q *poll.Queue) bool {
	// A run or a step sets values, and only a teardown clears them.
	return q != nil && SubsetOf(q) != nil && SubsetOf(q).set.values.Load() == nil
}
