package sim

import (
	"math"
	"math/rand/v2"

	"github.com/futures/futures/internal/rt/poll"
)

// priorities chooses tasks by PCT, from "A Randomized Scheduler with Probabilistic Guarantees
// of Finding Bugs" (Burckhardt, Kothari, Musuvathi and Nagarakatte, 2010). Each task gets a
// random priority, and the highest that is ready runs. At a few random polls, the change
// points, the task that ran falls below all those that have not fallen.
type priorities struct {
	dice    *rand.Rand
	of      map[*poll.Task]int64 // negative once a task has fallen
	changes map[int]int64        // the new priority, by the number of the poll
	polls   int
	lowest  int64
	waited  int // steps since there was last no task waiting for its turn
}

// maxStarvedSteps is how many steps tasks may be kept waiting. PCT assumes that every task blocks
// or ends, but one that spins until another has run does neither.
const maxStarvedSteps = 1000

// newPriorities spreads depth-1 change points over length polls, or none if length is zero.
func newPriorities(source rand.Source, depth, length int) *priorities {
	p := &priorities{dice: rand.New(source), of: map[*poll.Task]int64{}, changes: map[int]int64{}}
	for range min(depth-1, length) {
		p.lowest--
		p.changes[1+p.dice.IntN(length)] = p.lowest
	}
	return p
}

// choose returns the index of the task to poll.
func (p *priorities) choose(ready readySet) int {
	var (
		best    *poll.Task
		choice  int
		highest = int64(math.MinInt64)
	)
	for i, t := range ready.all {
		priority, known := p.of[t]
		if !known {
			priority = p.dice.Int64()
			p.of[t] = priority
		}
		if priority > highest {
			best, choice, highest = t, i, priority
		}
	}
	if ready.count == 1 {
		p.waited = 0
	} else if p.waited >= maxStarvedSteps {
		// Lowering the busy task is not enough if it keeps spawning others, which would all
		// start above the tasks that have fallen. So this one choice is uniform.
		p.waited, p.lowest = 0, p.lowest-1
		p.of[best] = p.lowest
		return p.dice.IntN(ready.count)
	}
	return choice
}

// polled follows a poll of t that counted as that many steps.
func (p *priorities) polled(t *poll.Task, steps int) {
	p.polls, p.waited = p.polls+1, p.waited+steps
	if t.Done() {
		delete(p.of, t)
	} else if priority, change := p.changes[p.polls]; change {
		p.of[t] = priority
	}
}
