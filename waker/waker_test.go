package waker_test

import (
	"fmt"
	"sync/atomic"
	"testing"
	"testing/synctest"

	"github.com/futures/futures/internal/tests/exectest"
	"github.com/futures/futures/waker"
)

func ExampleSlot() {
	var slot waker.Slot
	slot.Set(waker.Func(func() { fmt.Println("old") }))
	slot.Set(waker.Func(func() { fmt.Println("new") }))
	slot.Wake()
	slot.Wake() // the slot is empty now
	// Output: new
}

func TestSetThenCheckMissesNoWake(t *testing.T) {
	synctest.Test(t, func(*testing.T) { // a missed wake is a deadlock, which fails the bubble
		for range 2000 {
			var slot waker.Slot
			var flag atomic.Bool
			woken := make(chan struct{})
			go func() { flag.Store(true); slot.Wake() }()
			slot.Set(waker.Func(func() { close(woken) }))
			if !flag.Load() {
				<-woken
			}
		}
	})
}

func TestAWakerMayUseItsOwnSlot(t *testing.T) {
	var slot waker.Slot
	slot.Set(waker.Func(func() { slot.Set(waker.Noop()) }))
	slot.Wake()
	exectest.Equal(t, slot.Take() == waker.Noop(), true)
}

func TestFuncRejectsNil(t *testing.T) {
	exectest.Panics(t, "waker.Func", func() { waker.Func(nil) })
}
