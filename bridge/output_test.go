package bridge_test

import (
	"context"
	"testing"
	"testing/synctest"

	"github.com/futures/futures/bridge"
	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/tests/exectest"
	"github.com/futures/futures/task"
)

func TestAnOutputThatIsThereWinsOverAnEndedContext(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ctx, cancel := context.WithCancel(t.Context())
		p := new(probe)
		s := exectest.Waiting(t, bridge.WithContext(ctx, p))
		p.Complete(7)
		cancel()
		exectest.Equal(t, s.WantReady(), future.Ok(7))
	})
}

func TestAContextThatEndsBeforeTheFirstPollKeepsTheFutureFromStarting(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	p := new(probe)
	p.Complete(7)
	f := bridge.WithContext(ctx, p)
	cancel()
	r, _ := bridge.Block(t.Context(), f)
	exectest.Is(t, r.Err, context.Canceled)
	exectest.Equal(t, []int{p.Polls(), p.Drops()}, []int{0, 1})
}

func TestAContextThatEndsDuringTheFinalPollLosesNoOutput(t *testing.T) {
	check := func(t *testing.T, run func(context.Context, future.Future[int]) (int, error)) {
		ctx, cancel := context.WithCancel(t.Context())
		v, err := run(ctx, future.Lazy(func() int { cancel(); synctest.Wait(); return 7 }))
		exectest.Equal(t, future.Result[int]{Value: v, Err: err}, future.Ok(7))
	}
	synctest.Test(t, func(t *testing.T) {
		check(t, bridge.Block[int])
		check(t, func(ctx context.Context, f future.Future[int]) (int, error) { return (<-bridge.Chan(ctx, f)).Get() })
	})
	exectest.Each(t, func(t *testing.T, k exectest.Kind) {
		check(t, func(ctx context.Context, f future.Future[int]) (int, error) { return task.Run(ctx, k.New(), f) })
	})
}

func TestWaitLosesNoOutputToItsContext(t *testing.T) {
	exectest.EachReal(t, func(t *testing.T, k exectest.Kind) {
		ex, p := k.New(), new(probe)
		defer serve(t, ex)()
		ctx, cancel := context.WithCancel(t.Context())
		cancel()
		h := task.Spawn(ex, p)
		_, err := h.Wait(ctx)
		exectest.Is(t, err, context.Canceled)
		p.Complete(7)
		synctest.Wait()
		v, err := h.Wait(ctx)
		exectest.Equal(t, future.Result[int]{Value: v, Err: err}, future.Ok(7))
	})
}
