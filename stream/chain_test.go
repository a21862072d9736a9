package stream_test

import (
	"runtime/debug"
	"testing"

	"github.com/futures/futures/future"
	"github.com/futures/futures/futuretest"
	"github.com/futures/futures/internal/tests/exectest"
	"github.com/futures/futures/stream"
)

func TestFoldedChainsNeedNoStack(t *testing.T) {
	defer debug.SetMaxStack(debug.SetMaxStack(1 << 20)) // nested polls would overflow this
	const n = 10_000
	around := func(s ints) ints {
		for i := range n {
			s = stream.Chain(stream.Of(-i-1), s, stream.Chain[int](), stream.Of(i+1))
		}
		return s
	}
	exectest.Equal(t, collect(t, around(stream.Of(0))), collect(t, stream.Range(-n, n+1, 1)))

	middle := new(counter)
	stream.Drop(around(middle))
	exectest.Equal(t, middle.Drops(), 1)
}

func TestAChainOfStreamsCanBeExtendedWhileItWaits(t *testing.T) {
	s := stream.Chain(stream.Of(1), stream.Then(stream.Of(2), slowly))
	exectest.Equal(t, futuretest.Step(t, stream.Next(s)).WantReady(), future.Some(1))
	next := futuretest.Step(t, stream.Next(s))
	next.WantPending()
	next.Drop()

	longer := stream.Chain(s, stream.Of(3))
	exectest.Panics(t, "stream.Chain: polled after", func() { collect(t, s) })
	exectest.Equal(t, collect(t, longer), []int{2, 3})
	exectest.Panics(t, "stream.Chain: polled after", func() { collect(t, stream.Chain(longer)) })
}

type brittle struct{ counter }

func (b *brittle) Drop() {
	b.counter.Drop()
	panic("boom")
}

func TestAChainDropsEveryStreamThoughOnePanics(t *testing.T) {
	first, last := new(brittle), new(counter)
	s := stream.Chain(stream.Of[int](), first, last)
	exectest.Equal(t, futuretest.Step(t, stream.Next(s)).WantReady(), future.Some(1))
	d, _ := s.(future.Dropper)
	exectest.Panics(t, "boom", d.Drop)
	exectest.Equal(t, []int{first.Drops(), last.Drops()}, []int{1, 1})
}

func TestAChainOfEmptyStreamsYields(t *testing.T) {
	empty := make([]ints, 10_000)
	for i := range empty {
		empty[i] = stream.Of[int]()
	}
	s := futuretest.Step(t, stream.Next(stream.Chain(empty...)))
	s.WantPending()
	s.WantWoken(true)
	exectest.Equal(t, s.WantReady(), future.None[int]())
}
