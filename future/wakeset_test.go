package future_test

import (
	"fmt"
	"testing"

	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/tests/exectest"
	"github.com/futures/futures/waker"
)

func TestAWakeSetYieldsOnlyTheChildrenThatWoke(t *testing.T) {
	var wakes exectest.Wakes
	ctx, set := future.NewContext(&wakes), future.NewWakeSet(3)
	var children [3]waker.Waker
	poll := func(want ...int) {
		t.Helper()
		var got []int
		for i, child := range set.Woken(ctx) {
			got, children[i] = append(got, i), child.Waker()
		}
		set.Wait(ctx)
		exectest.Equal(t, got, want)
	}
	poll(0, 1, 2)
	poll()
	for _, i := range []int{2, 0, 2} {
		children[i].Wake()
	}
	exectest.Equal(t, wakes, 1)
	poll(0, 2)
	set.Drop()
	children[1].Wake()
	exectest.Equal(t, wakes, 1)
}

func TestAWakeSetGoesOnAfterABreak(t *testing.T) {
	var wakes exectest.Wakes
	ctx, set := future.NewContext(&wakes), future.NewWakeSet(3)
	var got []int
	for range 3 {
		for i := range set.Woken(ctx) {
			got = append(got, i)
			break
		}
		set.Wait(ctx)
	}
	exectest.Equal(t, got, []int{0, 1, 2})
	exectest.Equal(t, wakes, 2)
}

// A combinator with many children polls only those that have woken.
func ExampleWakeSet() {
	latches := make([]Latch, 3)
	set := future.NewWakeSet(len(latches))
	defer set.Drop()
	poll := func(ctx *future.Context) {
		for i, child := range set.Woken(ctx) {
			_, open := latches[i].Poll(child).Get()
			fmt.Println("latch", i, "open:", open)
		}
		set.Wait(ctx)
	}

	ctx := future.NewContext(waker.Func(func() { fmt.Println("woken") }))
	poll(ctx)
	latches[1].Open()
	poll(ctx)
	// Output:
	// latch 0 open: false
	// latch 1 open: false
	// latch 2 open: false
	// woken
	// latch 1 open: true
}
