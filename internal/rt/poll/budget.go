package poll

// This file is how a poll learns that its turn is over.

// ShouldYield reads the clock and reports whether the turn is over.
func (c *Context) ShouldYield() bool { return c.Canceled() || c.worker.Turn.Check() }

// StepEndsTurn counts a step of a loop, and reports whether the loop must yield. While
// steps are short it reads the clock only now and then. A loop calls it after a step,
// never before the first, or a future polled late in every turn would never move.
func (c *Context) StepEndsTurn() bool { return c.worker.poll.steps.Due() && c.worker.lookAtClock() }

// StepIsFree counts a step and returns true, unless that step would need a look at the clock.
func (c *Context) StepIsFree() bool {
	return c.worker.poll.steps.left > 0 && !c.worker.poll.steps.Due()
}

func (w *Worker) lookAtClock() (yield bool) {
	p := &w.poll
	p.stepped = true
	if !w.Turn.pace(&p.steps, maxStepStride, stillStepStride) {
		return false
	}
	p.steps = Stride{} // once the turn is over, every step is due
	p.extraSteps--
	return p.extraSteps < shallowLevels*stepsPerLevel
}

// Descend notes that the poll has gone one level down into nested futures.
//
// Coming back to where it was costs a poll one call for each level. If a deep nest
// used up every turn on that and then yielded after one step, its work would grow with
// the square of its depth. So the levels on the way to a poll's first step earn it
// steps beyond the end of the turn. A poll by hand earns none, since nothing marks where
// it ends, and they would pile up.
func (c *Context) Descend() {
	if p := &c.worker.poll; !p.stepped && c.task != nil {
		p.extraSteps += stepsPerLevel
	}
}

const (
	stepsPerLevel = 4
	shallowLevels = 64 // the levels that earn nothing
)

// ChildEndsTurn is StepEndsTurn for joins. It overlooks the first few calls of a poll,
// which saves a small join the clock, and keeps it in one piece late in a turn.
// A simulated turn ends after so many reads of the clock, so seeds depend on that allowance.
func (c *Context) ChildEndsTurn() bool {
	if w := c.worker; w.poll.children < 16 && !w.Turn.over {
		w.poll.children++
		w.poll.stepped = true
		return false
	}
	return c.StepEndsTurn()
}

// Overrun is for an operation that should not yield while it has input, since a timeout
// around it would take that for none. It is true only when a poll has gone on for dozens
// of calls after its turn, which a loop that yields by itself never does.
func (c *Context) Overrun() bool {
	if !c.StepEndsTurn() {
		return false
	}
	p := &c.worker.poll
	p.overruns++
	return p.overruns%64 == 0
}
