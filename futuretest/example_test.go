package futuretest_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/futures/futures/executor"
	"github.com/futures/futures/future"
	"github.com/futures/futures/futuretest"
)

func ExampleTestFuture() {
	err := futuretest.TestFuture(func() futuretest.Script[int] {
		open := false
		return futuretest.Script[int]{
			Future: future.PollFunc(func(*future.Context) future.Poll[int] {
				if open {
					return future.Ready(1)
				}
				return future.Pending[int]() // with no wake arranged
			}),
			Steps: []func(){func() { open = true }},
		}
	})
	first, _, _ := strings.Cut(err.Error(), "\n")
	fmt.Println(first)
	// Output: polled only when woken: the future could go on, but the waker of its latest poll was not woken
}

func ExampleTestExecutor() {
	fmt.Println(futuretest.TestExecutor(executor.New))
	// Output: <nil>
}

func TestRaceDropsItsLoser(t *testing.T) {
	fast, slow := new(futuretest.Probe[int]), new(futuretest.Probe[int])
	race := futuretest.Step(t, future.Race(fast, slow))
	race.WantPending()
	fast.Complete(7)
	race.WantWoken(true)
	if got := race.WantReady(); got != 7 || slow.Drops() != 1 {
		t.Errorf("got %d, and %d drops of the loser", got, slow.Drops())
	}
}
