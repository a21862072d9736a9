package sim

import (
	"math/rand/v2"
	"time"

	"github.com/futures/futures/internal/simulated/virtual"
)

const shortestPoll = 50 * time.Nanosecond

// A pace draws the times that the polls of a strict simulation take.
type pace struct {
	dice    *rand.Rand
	longest time.Duration
}

// newPace picks a machine whose polls take up to 1 µs, or 2, 4, and so on to 256. Some bugs
// need a fast one, and others a slow one.
func newPace(source rand.Source) pace {
	dice := rand.New(source)
	return pace{dice, time.Microsecond << dice.IntN(9)}
}

// poll returns the time of one poll. The ready tasks share it out, because all hosts have one
// clock, and a crowd on one of them would otherwise make the others miss their deadlines.
func (p pace) poll(ready int) time.Duration {
	return shortestPoll + virtual.Between(p.dice, 0, p.longest/time.Duration(ready))
}
