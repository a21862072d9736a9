package delay

import (
	"time"

	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/leaf/panics"
	"github.com/futures/futures/internal/rt/poll"
)

// blindWait stands in for idleness where the executor cannot tell.
const blindWait = time.Millisecond

// Idle returns a future that is ready when its executor has nothing else to
// run: every other task is waiting. Under constant load it is ready after limit.
// An executor that polls in parallel cannot tell, so there, and with no executor,
// it is ready after a millisecond, or limit if that is less.
func Idle(limit time.Duration) future.Future[future.Unit] { return &idle{limit: limit} }

type idle struct {
	limit time.Duration
	idler poll.Idler
	bound *Delay // made by the first poll
	ended bool
}

func (i *idle) Poll(c *future.Context) future.Poll[future.Unit] {
	if i.ended {
		panics.Finished("delay.Idle")
	}
	ctx := inner(c)
	if i.bound == nil {
		i.bound = For(i.limit)
		if !ctx.Worker().PollsAllTasks {
			i.bound.Reset(min(i.limit, blindWait))
		}
	}
	if !i.idler.Poll(ctx) && !i.bound.Poll(c).IsReady() {
		return future.Pending[future.Unit]()
	}
	i.Drop()
	return future.Ready(future.Unit{})
}

func (i *idle) Describe() future.Wait {
	w := future.Wait{What: "idle executor"}
	if i.bound != nil {
		w.Due = i.bound.Describe().Due
	}
	return w
}

func (i *idle) Drop() {
	i.ended = true
	i.idler.Drop()
	if i.bound != nil {
		i.bound.Drop()
	}
}
