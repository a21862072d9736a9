package future_test

import (
	"strings"
	"testing"

	"github.com/futures/futures/future"
	"github.com/futures/futures/futuretest"
	"github.com/futures/futures/internal/tests/exectest"
)

// An interrupted runs a function in the middle of its Describe, as another goroutine might.
type interrupted struct {
	futuretest.Probe[int]
	meanwhile func()
}

func (i *interrupted) Describe() future.Wait {
	i.meanwhile()
	return future.Wait{What: "work"}
}

func TestSharedWorkIsNotPolledWhileItIsDescribed(t *testing.T) {
	work := new(interrupted)
	first := future.Share(work)
	defer exectest.Waiting(t, first).Drop()
	second := exectest.Waiting(t, first.Clone())
	work.meanwhile = func() {
		work.Complete(1)
		second.WantPending()
	}
	exectest.Equal(t, first.Describe().String(), "shared future\n  work")
	second.WantWoken(true)
	exectest.Equal(t, second.WantReady(), 1)
}

func TestSharedWorkIsDescribedOnceHoweverManyPathsLeadToIt(t *testing.T) {
	f := future.Never[int]()
	for range 10 {
		s := future.Share(f)
		f = future.Race(s, s.Clone())
	}
	defer exectest.Waiting(t, f).Drop()
	exectest.Equal(t, strings.Count(future.Describe(f).String(), "never"), 1)
}
