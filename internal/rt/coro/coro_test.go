package coro_test

import (
	"runtime"
	"sync"
	"testing"

	"github.com/futures/futures/internal/rt/coro"
	"github.com/futures/futures/internal/tests/exectest"
)

func eachKind(t *testing.T, test func(t *testing.T, c *coro.Coro, start func(func()))) {
	var pulled, plain coro.Coro
	t.Run("coroutine", func(t *testing.T) { test(t, &pulled, pulled.Init) })
	t.Run("goroutine", func(t *testing.T) { test(t, &plain, plain.InitGoroutine) })
}

func TestResumedTwiceThenFinished(t *testing.T) {
	eachKind(t, func(t *testing.T, c *coro.Coro, start func(func())) {
		steps := 0
		start(func() {
			for range 4 {
				steps++
				c.Suspend()
			}
		})
		for want := range 2 {
			exectest.Equal(t, steps, want)
			c.Resume()
		}
		c.Finish()
		exectest.Equal(t, steps, 4)
	})
}

func TestExitedThenFinished(t *testing.T) {
	eachKind(t, func(t *testing.T, c *coro.Coro, start func(func())) {
		start(runtime.Goexit)
		c.Resume()
		exectest.Equal(t, c.Exiting(), true)
		var wg sync.WaitGroup
		wg.Go(func() {
			c.Finish()
			t.Error("Finish did not pass the exit on")
		})
		wg.Wait()
	})
}

func TestAGoroutineResumedUnderAnotherThreadLock(t *testing.T) {
	var c coro.Coro
	steps := 0
	c.InitGoroutine(func() { steps++; c.Suspend(); steps++ })
	c.Resume()
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	c.Finish()
	exectest.Equal(t, steps, 2)
}
