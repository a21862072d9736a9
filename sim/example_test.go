package sim_test

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"runtime"
	"testing"
	"time"

	"github.com/futures/futures/async"
	"github.com/futures/futures/delay"
	"github.com/futures/futures/future"
	"github.com/futures/futures/lock"
	"github.com/futures/futures/sim"
	"github.com/futures/futures/sim/cluster"
	"github.com/futures/futures/task"
)

func Example() {
	ex := sim.New(1)
	_, err := task.Run(context.Background(), ex, delay.For(365*24*time.Hour))
	fmt.Println(ex.Now().Format(time.DateOnly), err)

	_, err = task.Run(context.Background(), ex, future.Never[int]())
	fmt.Println(errors.Is(err, sim.ErrDeadlock))
	// Output:
	// 2000-12-31 <nil>
	// true
}

func TestTheLockIsNeverLeftHeld(t *testing.T) {
	sim.Test(t, sim.Config{Seeds: 200, Cancel: true}, func(ex *sim.Executor) error {
		var mu lock.Mutex
		for range 3 {
			async.Go(ex, func(co *async.Co) {
				defer async.Await(co, mu.Lock()).Unlock()
				async.Sleep(co, time.Second)
			})
		}
		_, err := task.Run(t.Context(), ex, task.Drain())
		if _, free := mu.TryLock(); !free {
			return errors.New("the lock is still held")
		}
		if ex.Injected() && errors.Is(err, task.ErrCanceled) {
			return nil // the search cancelled the root
		}
		return err
	})
}

func TestAnIdleClusterOutlastsItsFaults(t *testing.T) {
	scenario := func(ex *sim.Executor) error {
		cluster.New(ex, cluster.Config{Strict: true, Faults: cluster.Faults{For: time.Minute}}).Start("a", nil)
		_, err := task.Run(t.Context(), ex, delay.For(time.Minute))
		return err
	}
	sim.Test(t, sim.Config{
		Seeds:    1000,
		Parallel: runtime.GOMAXPROCS(0),
		Shrink:   true,
		Logs:     true,
		Timeline: filepath.Join(t.ArtifactDir(), "timeline.html"),
	}, scenario)
}
