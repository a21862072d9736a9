package aio

import (
	"net"

	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/rt/line"
	"github.com/futures/futures/internal/rt/poll"
	"github.com/futures/futures/waker"
)

// Futures that share a socket take turns at a line.Gate, so that its transport has one caller
// at a time in each direction.

// enter is [line.Gate.Enter], except that it yields when it must.
func enter(ctx *future.Context, gate *line.Gate, turn *line.GateTurn) (ok, closed bool) {
	if ok, closed = gate.Enter(ctx, turn); ok && mustYield(ctx, gate) {
		gate.Wait(ctx, turn)
		return false, false
	}
	return ok, closed
}

// inTurn is one poll of an operation. It calls try if the operation is first at gate, and
// leaves the gate once try is done.
func inTurn(ctx *future.Context, gate *line.Gate, turn *line.GateTurn, try func(waker.Waker) (bool, error)) (done bool, err error) {
	switch ok, closed := enter(ctx, gate, turn); {
	case closed:
		done, err = true, net.ErrClosed
	case ok:
		if done, err = try(wakerOf(gate)); !done {
			gate.Wait(ctx, turn)
		}
	}
	if done {
		gate.Leave(ctx, turn, nil)
	}
	return done, err
}

// mustYield keeps a loop over a socket that is always ready from holding the executor.
// If it returns true, the caller's wait at gate will end at once.
func mustYield(ctx *future.Context, gate *line.Gate) bool {
	overrun := (*poll.Context)(ctx).Overrun()
	if overrun {
		gate.Wake()
	}
	return overrun
}

// wakerOf returns gate as a waker. When the reactor wakes it on the executor's own goroutine,
// the wake reaches the task with no lock.
func wakerOf(gate *line.Gate) waker.Waker { return relay{gate} }

type relay struct{ *line.Gate }

func (r relay) Relay(ctx *poll.Context) { r.WakeThrough((*future.Context)(ctx)) }
