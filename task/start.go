package task

import (
	"context"
	"errors"
	"log/slog"

	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/leaf/taskerr"
	"github.com/futures/futures/internal/rt/sched"
	"github.com/futures/futures/internal/simulated/virtual"
)

// Start runs ex on a new goroutine, for a program whose work comes from other
// goroutines, as it does from HTTP handlers through bridge.Call. It returns once ex is
// running, or with the reason that it cannot, such as [ErrRunning] or [ErrClosed].
//
// Calling stop cancels the tasks, waits until they have been dropped, and closes ex for
// good, so that later spawns fail with ErrClosed. It may be called any number of times,
// from any goroutine, but not from a task of ex, which would wait for itself.
//
// Tasks see the values of ctx. If ctx has ended already, Start fails with
// [context.Cause](ctx), but its end does not stop a running executor. So the signal that
// begins a graceful shutdown cancels no request: defer stop, and it follows
// http.Server.Shutdown.
//
// If the executor fails while it runs, it is closed, and the error goes to [log/slog].
func Start(ctx context.Context, ex Executor) (stop func(), err error) {
	if ctx == nil || ex == nil {
		panic("task.Start: nil context or executor")
	}
	if ctx.Err() != nil {
		return nil, context.Cause(ctx)
	}
	ctx, cancel := context.WithCancel(context.WithoutCancel(ctx))
	started, ended := make(chan error, 1), make(chan struct{})
	go func() {
		defer close(ended)
		root, err := &keeper{started: started}, taskerr.ErrGoexit // unless Run returns
		defer func() {
			if root.set == nil {
				started <- err
			} else if !errors.Is(err, ErrClosed) {
				slog.ErrorContext(ctx, "task.Start: the executor has failed, and is closed", "error", err)
			}
		}()
		_, err = Run(ctx, ex, root)
	}()
	stop = func() { cancel(); <-ended }
	if err := <-started; err != nil {
		stop()
		return nil, err
	}
	return stop, nil
}

// A keeper is the root task of Start, and is never ready. However the run ends, its
// teardown drops the keeper, which closes the executor. There is thus no moment at which
// a spawn is left to wait for another run.
type keeper struct {
	started chan<- error
	set     *sched.Set    // nil until the first poll
	hold    *virtual.Hold // tells a simulation that waiting for callers is no deadlock
}

func (k *keeper) Poll(ctx *future.Context) future.Poll[future.Unit] {
	if k.set == nil {
		k.set, k.hold = sched.SubsetOf(sched.ScopeOf(inner(ctx)).Queue).Set(), virtual.HoldOpen(ctx)
		k.started <- nil
	}
	return future.Never[future.Unit]().Poll(ctx)
}

func (*keeper) Describe() future.Wait { return future.Wait{What: "call of stop"} }

func (k *keeper) Drop() {
	if k.set != nil {
		k.hold.Release()
		k.set.Close()
	}
}

// TaskName names the task in dumps.
func (*keeper) TaskName() string { return "task.Start" }
