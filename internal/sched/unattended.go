package sched

import "github.com/futures/futures/internal/poll"

// Unattended reports whether t is a live task of a Set that is neither running nor between
// two steps. It takes no lock.
func Unattended(t *poll.Task) bool {
	if !t.Submitted() || t.Done() {
		return false
	}
	// A run or a step sets values, and only a teardown clears them.
	q := QueueOf(t.Home())
	return q != nil && q.set.values.Load() == nil
}
