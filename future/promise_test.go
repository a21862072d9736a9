package future_test

import (
	"io"
	"sync"
	"testing"

	"github.com/futures/futures/future"
	"github.com/futures/futures/futuretest"
	"github.com/futures/futures/internal/tests/exectest"
)

func TestPromiseWakesTheLatestWaker(t *testing.T) {
	p, f := future.NewPromise[int]()
	s := futuretest.Step(t, f)
	s.WantPending()
	s.WantPending()
	p.Resolve(1)
	s.WantWoken(true)
	exectest.Equal(t, s.WantReady(), future.Ok(1))
}

func TestOneOfResolveAndRejectWins(t *testing.T) {
	for range 500 {
		p, f := future.NewPromise[int]()
		var resolved, rejected bool
		var wg sync.WaitGroup
		wg.Go(func() { resolved = p.Resolve(1) })
		wg.Go(func() { rejected = p.Reject(io.EOF) })
		wg.Wait()
		if r := ready(t, f); resolved == rejected || resolved != (r == future.Ok(1)) {
			t.Fatalf("resolved = %t, rejected = %t, result = %v", resolved, rejected, r)
		}
	}
}

func TestAnAbandonedPromiseTellsItsProducerAndDiscards(t *testing.T) {
	out := new(probe)
	p, f := future.NewPromise[*probe]()
	abandoned := p.Abandoned()
	select {
	case <-abandoned:
		t.Fatal("abandoned before the drop")
	default:
	}
	future.Drop(f)
	<-abandoned
	exectest.Equal(t, p.Resolve(out), true)

	p, f = future.NewPromise[*probe]()
	p.Resolve(out)
	future.Drop(f)
	<-p.Abandoned()
	exectest.Equal(t, out.Drops(), 2)
	exectest.Panics(t, "nil error", func() { p.Reject(nil) })
}
