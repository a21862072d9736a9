package poll_test

import (
	"testing"
	"time"

	"github.com/futures/futures/internal/rt/poll"
	"github.com/futures/futures/internal/rt/timer"
	"github.com/futures/futures/internal/tests/exectest"
	"github.com/futures/futures/waker"
)

// stepsUntilYield counts the steps that a loop is allowed, up to a million.
func stepsUntilYield(c *poll.Context) (n int) {
	for n = 1; n < 1e6 && !c.StepEndsTurn(); {
		n++
	}
	return n
}

func TestDescendedAfterTheTurn(t *testing.T) {
	for levels, steps := range map[int]int{0: 1, 64: 1, 100: 145} {
		p, _ := newTask()
		c := running(p)
		c.Worker().Turn.Init(timer.NewVirtualClock(time.Time{}))
		c.Worker().Turn.Stop()
		for range levels {
			c.Descend()
		}
		exectest.Equal(t, stepsUntilYield(c), steps)
	}
}

func TestPolledByHandManyTimesThenBusy(t *testing.T) {
	c := poll.NewContext(waker.Noop())
	for range 1000 {
		c.Descend()
	}
	exectest.Equal(t, stepsUntilYield(c), 4096)
}
