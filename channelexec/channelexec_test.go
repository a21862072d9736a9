package channelexec_test

import (
	"fmt"
	"slices"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/futures/futures/channelexec"
	"github.com/futures/futures/delay"
	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/tests/exectest"
	"github.com/futures/futures/task"
)

func Example() {
	ex, spawner := channelexec.New()
	task.Spawn(spawner, future.Map(delay.For(time.Millisecond), func(future.Unit) future.Unit {
		fmt.Println("done")
		return future.Unit{}
	}))
	spawner.Close()
	ex.Run()
	// Output: done
}

func TestRunWaitsForEverySpawnerAndEveryTask(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ex, first := channelexec.New()
		second := first.Clone()
		first.Close()
		first.Close()
		go func() {
			time.Sleep(time.Minute)
			task.Spawn(second, delay.For(time.Minute)).Detach()
			second.Close()
		}()
		start := time.Now()
		ex.Run()
		exectest.Equal(t, time.Since(start), 2*time.Minute)

		for _, s := range []*channelexec.Spawner{first, first.Clone()} {
			_, err := task.Spawn(s, future.Value(1)).Wait(t.Context())
			exectest.Is(t, err, task.ErrClosed)
		}
	})
}

func TestOverflowKeepsTheOrder(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ex, spawner := channelexec.New()
		var got, want []int
		task.Spawn(spawner, exectest.Do(func(ctx *future.Context) bool {
			// Each task runs twice, so some are queued while others overflow.
			for i := range 10_000 {
				want = append(want, i)
				note := func(future.Unit) future.Future[future.Unit] { got = append(got, i); return future.Yield() }
				task.SpawnLocal(ctx, future.Then(future.Then(future.Value(future.Unit{}), note), note))
			}
			return true
		}))
		spawner.Close()
		ex.Run()
		exectest.Equal(t, slices.Equal(got, append(want, want...)), true)
	})
}

func TestASpawnThatRacesWithCloseRunsOrIsRefused(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		for range 500 {
			ex, spawner := channelexec.New()
			var wg sync.WaitGroup
			wg.Go(ex.Run)
			wg.Go(spawner.Close)
			if v, err := task.Spawn(spawner, future.Value(1)).Wait(t.Context()); v != 1 {
				exectest.Is(t, err, task.ErrClosed)
			}
			wg.Wait()
		}
	})
}

func TestASecondRunPanics(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ex, spawner := channelexec.New()
		go ex.Run()
		synctest.Wait()
		exectest.Panics(t, "already running", ex.Run)
		spawner.Close()
	})
}
