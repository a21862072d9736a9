package stream_test

import (
	"io"
	"testing"

	"github.com/futures/futures/channel"
	"github.com/futures/futures/future"
	"github.com/futures/futures/futuretest"
	"github.com/futures/futures/internal/tests/exectest"
	"github.com/futures/futures/stream"
)

func TestTryNextGivesEachItemAndThenEOF(t *testing.T) {
	s := stream.Of(future.Ok(1), future.Err[int](io.ErrShortWrite), future.Ok(2))
	for _, want := range []future.Result[int]{{Value: 1}, {Err: io.ErrShortWrite}, {Value: 2}, {Err: io.EOF}} {
		next := stream.TryNext(s)
		got := futuretest.Step(t, next).WantReady()
		exectest.Equal(t, got == want, true)
		exectest.Panics(t, "stream.TryNext", func() { next.Poll(nil) })
	}
	exectest.Panics(t, "stream.TryNext: nil stream", func() { stream.TryNext[int](nil) })
}

func TestADroppedTryNextLosesNoItem(t *testing.T) {
	tx, rx := channel.New[future.Result[int]](1)
	lost := exectest.Waiting(t, stream.TryNext(rx))
	exectest.Is(t, tx.TrySend(future.Ok(7)), nil)
	lost.WantWoken(true)
	lost.Drop()
	exectest.Equal(t, futuretest.Step(t, stream.TryNext(rx)).WantReady().Value, 7)
}
