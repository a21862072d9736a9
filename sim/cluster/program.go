package cluster

import (
	"errors"
	"fmt"
	"log/slog"
	"syscall"
	"time"

	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/rt/poll"
	"github.com/futures/futures/internal/simulated/virtual"
	"github.com/futures/futures/task"
	"github.com/futures/futures/waker"
)

// Err returns the error with which the program of h has ended, or nil. A panic gives a
// *[task.PanicError]. With [Config].Strict it joins the errors of every boot, so that a restart
// hides none. Without, it has only that of the latest.
func (h *Host) Err() error {
	h.mustBeMade()
	if len(h.errs) == 1 {
		return h.errs[0]
	}
	return errors.Join(h.errs...)
}

// Supervise treats an error or a panic of the program of h as the end of its process: h is
// killed, as by [Host.Kill], and restarted after pause. A panic still fails a search.
// Supervise panics unless pause is positive.
func (h *Host) Supervise(pause time.Duration) {
	h.mustBeMade()
	if pause <= 0 {
		panic(fmt.Sprintf("cluster.Host.Supervise: a pause of %v; it must be positive", pause))
	}
	h.restartAfter = pause
}

// run spawns the program of h, which has just booted.
func (h *Host) run(up *uptime) {
	running := &h.cluster.world.Running
	defer running.Store(running.Swap(up.Host))
	f := h.program()
	if f == nil {
		panic(fmt.Sprintf("cluster: the boot function of %q returned a nil future", h.name))
	}
	task.Spawn(&Host{h.host, up}, task.Named(h.name, &watched{f, func(err error) { h.failed(up, err) }}))
}

// failed records the error of a program, and arranges for its restart, if it is to have one.
func (h *Host) failed(up *uptime, err error) {
	if h.up != up {
		return
	}
	world := h.cluster.world
	h.errs = append(h.errs, err)
	entry := virtual.Entry{Host: h.name, Trouble: virtual.FailedHost}
	if up.spoiledUntil > 0 && errors.Is(err, syscall.EIO) {
		entry.Trouble = virtual.NoTrouble // or a report would dwell on it
	}
	h.cluster.note(entry, "the program of %s has failed: %v", h.name, err)
	pause := h.restartAfter
	switch {
	case pause > 0:
	case up.spoiledUntil > 0: // to stop at an error of the disk is right, and so that is undone too
		pause = up.spoiledUntil - world.Now()
	default:
		slog.Warn("cluster: the program of a host has failed", "host", h.name, "error", err)
		return
	}
	world.After(0, waker.Func(func() {
		if h.up != up {
			return
		}
		h.Kill()
		world.After(pause, waker.Func(func() {
			if h.up == nil && h.powered == up {
				h.Restart()
			}
		}))
	}))
}

// A watched is a program whose error or panic is passed to failed. The panic then goes on.
type watched struct {
	program future.Future[future.Result[future.Unit]]
	failed  func(error)
}

func (w *watched) Poll(ctx *future.Context) future.Poll[future.Unit] {
	defer func() {
		if v := recover(); v != nil {
			p := (*poll.Context)(ctx).Capture(v)
			w.failed((*task.PanicError)(p))
			(*poll.Context)(ctx).Rethrow(p)
		}
	}()
	r, ok := w.program.Poll(ctx).Get()
	if !ok {
		return future.Pending[future.Unit]()
	}
	if r.Err != nil {
		w.failed(r.Err)
	}
	return future.Ready(future.Unit{})
}

func (w *watched) Describe() future.Wait { return future.Describe(w.program) }

func (w *watched) Drop() { future.Drop(w.program) }
