package panics_test

import (
	"bytes"
	"runtime"
	"slices"
	"testing"

	"github.com/futures/futures/internal/leaf/panics"
)

func explode(v any) { panic(v) }

// returns calls f on a new goroutine, and reports whether it returned.
func returns(f func()) (returned bool) {
	done := make(chan struct{})
	go func() {
		defer close(done)
		f()
		returned = true
	}()
	<-done
	return returned
}

func TestEveryPanicKeepsItsValueAndStackThroughARaise(t *testing.T) {
	var values []any
	for _, p := range panics.Try(panics.Each(3, func(i int) { explode(i) }).Raise) {
		values = append(values, p.Value)
		if !bytes.Contains(p.Stack, []byte("explode")) {
			t.Errorf("the stack lacks the place that panicked:\n%s", p.Stack)
		}
	}
	if !slices.Equal(values, []any{0, 1, 2}) {
		t.Errorf("caught %v", values)
	}
}

func TestEachMakesEveryCallThoughTheGoroutineEnds(t *testing.T) {
	steps := []func(){runtime.Goexit, func() { explode("bad") }, runtime.Goexit, func() {}}
	var called []int
	returned := returns(func() {
		_ = panics.Each(len(steps), func(i int) {
			called = append(called, i)
			steps[i]()
		})
	})
	if returned || !slices.Equal(called, []int{0, 1, 2, 3}) {
		t.Errorf("called %v, and returned is %v", called, returned)
	}
}

func TestPersistFinishesBeforeTheInterruptionGoesOn(t *testing.T) {
	for name, interrupt := range map[string]func(){"panic": func() { explode("bad") }, "Goexit": runtime.Goexit} {
		var calls int
		var caught panics.List
		thirdTimeLucky := func() {
			calls++
			if calls < 3 {
				interrupt()
			}
		}
		returned := returns(func() { caught = panics.Try(func() { panics.Persist(thirdTimeLucky) }) })
		if calls != 3 || returned && caught == nil {
			t.Errorf("%s: %d calls, returned is %v, and caught %v", name, calls, returned, caught)
		}
	}
}
