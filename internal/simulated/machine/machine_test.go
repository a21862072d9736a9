package machine_test

import (
	"testing"

	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/simulated/machine"
	"github.com/futures/futures/internal/simulated/virtual"
	"github.com/futures/futures/sim"
	"github.com/futures/futures/task"
	"github.com/futures/futures/waker"
)

func TestOfFindsAMachineOnlyOnAHostThatHasOne(t *testing.T) {
	if machine.Of(future.NewContext(waker.Noop())) != nil {
		t.Error("there is one outside a simulation")
	}
	_, err := task.Run(t.Context(), sim.New(1), future.PollFunc[future.Unit](func(ctx *future.Context) future.Poll[future.Unit] {
		if machine.Of(ctx) != nil {
			t.Error("there is one outside the hosts")
		}
		want := new(machine.Machine)
		virtual.Of(ctx).Machine = want
		if machine.Of(ctx) != want {
			t.Error("the host's own is not found")
		}
		return future.Ready(future.Unit{})
	}))
	if err != nil {
		t.Error(err)
	}
}
