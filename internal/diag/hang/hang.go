// Package hang tells from the states of goroutines that a simulation can never go on, and why.
//
// It reads the text of [runtime.Stack], which Go does not promise. A state that it does not know
// counts as busy, so a change in that text can lose a report, but cannot make a false one.
package hang

import (
	"errors"
	"fmt"
	"slices"
	"sync/atomic"
	"time"
)

// Period is the time between two calls of [Watch.Check].
const Period = 500 * time.Millisecond

// These count the checks that must find the same goroutines blocked. While others in the
// process are busy, one of those may be about to release them.
const (
	patience          = 4
	patienceWhileBusy = 60
)

// A Watch looks at one simulation from another goroutine.
type Watch struct {
	quiet atomic.Int32 // checks since the last Beat

	blocked []string // the goroutines that the last check found
	same    int      // how many checks in a row have found those
}

// Beat says that the simulation is moving. It is cheap enough for every step.
func (w *Watch) Beat() {
	if w.quiet.Load() != 0 {
		w.quiet.Store(0)
	}
}

// Check returns an error if the simulation has hung. bubble is the result of [Bubble] inside
// the simulation, or empty if it is in none.
func (w *Watch) Check(bubble string) error {
	var blocked []goroutine
	limit := patience
	if w.quiet.Add(1) > 1 {
		all := others()
		blocked = culprits(all, bubble)
		if slices.ContainsFunc(all, goroutine.busy) {
			limit = patienceWhileBusy
		}
	}
	var ids []string
	for _, g := range blocked {
		ids = append(ids, g.id)
	}
	if len(ids) == 0 || !slices.Equal(ids, w.blocked) {
		w.blocked, w.same = ids, 0
	}
	w.same++
	if w.same < limit {
		return nil
	}
	return fmt.Errorf("%s%s", cause(blocked), list(blocked))
}

// culprits returns the goroutines that hold a simulation up, unless some of its own are busy.
func culprits(all []goroutine, bubble string) (blocked []goroutine) {
	for _, g := range all {
		switch {
		case g.bubble != bubble || g.durable:
		case bubble == "":
			if g.locking() && g.polling() {
				blocked = append(blocked, g)
			}
		case g.busy():
			return nil
		default:
			blocked = append(blocked, g)
		}
	}
	return blocked
}

func cause(blocked []goroutine) string {
	switch {
	case slices.ContainsFunc(blocked, func(g goroutine) bool { return g.locking() && g.polling() }):
		return "a task waits for a sync.Mutex, and so stops the simulation. The holder is probably a task that " +
			"keeps it across an await; unlock it before the await, or use lock.Mutex"
	case slices.ContainsFunc(blocked, goroutine.locking):
		return "a goroutine waits for a sync.Mutex, and time in a bubble cannot pass until it has got it. The holder " +
			"is probably waiting for the network or the clock; unlock it before that wait, or lock with a channel instead"
	}
	return "a goroutine waits for something outside the bubble, and time cannot pass meanwhile. Make every channel and " +
		"context inside the scenario, which rules out t.Context, and use Host.Listen and Host.DialContext instead of real sockets"
}

// Leftovers explains the goroutines of a bubble whose scenario has returned.
func Leftovers(bubble string) error {
	return errors.New("goroutines are left over at the end, though every simulated socket has failed; " +
		"stop them when the context of Cluster.Go ends, or before the scenario returns" + listBubble(bubble))
}

// Unattended explains a bubble in which all is blocked, and no executor is running.
func Unattended(bubble string) error {
	return errors.New("the scenario is blocked while its executor is not running, so the network stands still; " +
		"move what blocks into bridge.Do, and run that with task.Run" + listBubble(bubble))
}

func listBubble(bubble string) string {
	return list(slices.DeleteFunc(others(), func(g goroutine) bool { return bubble == "" || g.bubble != bubble }))
}
