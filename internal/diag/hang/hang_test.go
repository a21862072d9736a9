package hang

import (
	"runtime"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
)

// blockABubble starts a bubble in which one goroutine waits for a mutex, and another runs beside.
func blockABubble(t *testing.T, beside func()) (bubble string) {
	var mu sync.Mutex
	mu.Lock()
	id, ended := make(chan string), make(chan bool)
	go func() {
		defer close(ended)
		synctest.Test(t, func(*testing.T) {
			go beside()
			id <- Bubble()
			mu.Lock()
		})
	}()
	t.Cleanup(func() { mu.Unlock(); <-ended })
	return <-id
}

// checks returns the first error of up to n checks.
func checks(bubble string, n int, between func(*Watch)) (err error) {
	w := new(Watch)
	for i := 0; i < n && err == nil; i++ {
		between(w)
		runtime.Gosched()
		err = w.Check(bubble)
	}
	return err
}

func TestABlockedBubbleIsReported(t *testing.T) {
	err := checks(blockABubble(t, func() {}), 10_000, func(*Watch) {})
	if err == nil || !strings.Contains(err.Error(), "waits for a sync.Mutex") {
		t.Errorf("got %v, want the report of a mutex", err)
	}
}

func TestABubbleThatMovesIsNotReported(t *testing.T) {
	if err := checks(blockABubble(t, func() {}), 2*patienceWhileBusy, (*Watch).Beat); err != nil {
		t.Error(err)
	}
}

func spinUntil(stop *atomic.Bool) {
	for !stop.Load() {
		runtime.Gosched()
	}
}

func TestABubbleWithABusyGoroutineIsNeverReported(t *testing.T) {
	var stop atomic.Bool
	defer stop.Store(true)
	if err := checks(blockABubble(t, func() { spinUntil(&stop) }), 2*patienceWhileBusy, func(*Watch) {}); err != nil {
		t.Error(err)
	}
}

func TestABusyOutsiderGetsLongerToUnlock(t *testing.T) {
	var stop atomic.Bool
	defer stop.Store(true)
	go spinUntil(&stop)
	if err := checks(blockABubble(t, func() {}), patienceWhileBusy-1, func(*Watch) {}); err != nil {
		t.Error(err)
	}
}
