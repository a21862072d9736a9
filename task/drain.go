package task

import (
	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/leaf/panics"
	"github.com/futures/futures/internal/rt/sched"
)

// Drain returns a future that is ready when its task is the only one alive on its
// executor. As the last step of the future given to [Run], it lets the other tasks
// finish instead of being cancelled. In any other task of a run, and on a pool, it
// is never ready; to wait for some tasks, use their handles or a [Group].
func Drain() future.Future[future.Unit] { return new(drain) }

type drain struct {
	sched.Drain
	ended bool
}

func (d *drain) Poll(ctx *future.Context) future.Poll[future.Unit] {
	if d.ended {
		panics.Finished("task.Drain")
	}
	d.ended = d.Drain.Poll(inner(ctx))
	if !d.ended {
		return future.Pending[future.Unit]()
	}
	return future.Ready(future.Unit{})
}

func (*drain) Describe() future.Wait { return future.Wait{What: "end of all other tasks"} }
