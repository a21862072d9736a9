package virtual_test

import (
	"testing"

	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/rt/poll"
	"github.com/futures/futures/internal/simulated/virtual"
	"github.com/futures/futures/internal/tests/exectest"
	"github.com/futures/futures/waker"
)

func TestHeldTwiceAndReleasedInTurn(t *testing.T) {
	var releases exectest.Wakes
	w := &virtual.World{OnRelease: releases.Wake}
	host := &virtual.Host{World: w, Queue: new(poll.Queue)}
	host.Attach()
	ctx := (*future.Context)((&poll.Scope{Queue: host.Queue}).Context())
	want := func(clock, open bool, n exectest.Wakes) {
		t.Helper()
		gotClock, gotOpen := w.Holds()
		exectest.Equal(t, []any{gotClock, gotOpen, releases}, []any{clock, open, n})
	}
	first, second, open := virtual.HoldClock(ctx), virtual.HoldClock(ctx), virtual.HoldOpen(ctx)
	want(true, true, 0)
	first.Release()
	first.Release()
	want(true, true, 1)
	second.Release()
	want(false, true, 2)
	open.Release()
	want(false, false, 3)
}

func TestHeldOutsideASimulation(t *testing.T) {
	ctx := future.NewContext(waker.Noop())
	for _, h := range []*virtual.Hold{virtual.HoldClock(ctx), virtual.HoldOpen(ctx)} {
		exectest.Equal(t, h == nil, true)
		h.Release()
	}
}
