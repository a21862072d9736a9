package goexec_test

import (
	"bytes"
	"runtime"
	"sync"
	"testing"
	"testing/synctest"

	"github.com/futures/futures/async"
	"github.com/futures/futures/future"
	"github.com/futures/futures/goexec"
	"github.com/futures/futures/internal/tests/exectest"
	"github.com/futures/futures/task"
)

func onBoth(t *testing.T, test func(*testing.T, func(...task.Option) *goexec.Executor)) {
	t.Helper()
	t.Run("New", func(t *testing.T) { test(t, goexec.New) })
	t.Run("NewWorkers", func(t *testing.T) { test(t, goexec.NewWorkers) })
}

func TestATaskThatBlocksHoldsUpNoOther(t *testing.T) { onBoth(t, blockTogether) }

func blockTogether(t *testing.T, newExecutor func(...task.Option) *goexec.Executor) {
	synctest.Test(t, func(t *testing.T) {
		// Each task blocks inside its poll until all have begun theirs.
		n := 8 * runtime.GOMAXPROCS(0)
		var begun sync.WaitGroup
		begun.Add(n)
		ended := exectest.Run(t, newExecutor(), async.Func(func(co *async.Co) (ended int) {
			handles := make([]*task.JoinHandle[int], n)
			for i := range handles {
				handles[i] = task.SpawnLocal(co.Context(), future.Lazy(func() int { begun.Done(); begun.Wait(); return 1 })) //futurevet:ignore it shows that the polls are parallel
			}
			for _, h := range handles {
				ended += async.Await(co, h).Value
			}
			return ended
		}))
		exectest.Equal(t, ended, n)
	})
}

func TestCoroutinesAreReused(t *testing.T) { onBoth(t, reuseCoroutines) }

func reuseCoroutines(t *testing.T, newExecutor func(...task.Option) *goexec.Executor) {
	// Each of the executor's workers has its own pool, and their number follows GOMAXPROCS.
	bodies := 200 * runtime.GOMAXPROCS(0)
	stacks := map[string]bool{}
	exectest.Run(t, newExecutor(), async.Func(func(co *async.Co) int {
		for range bodies {
			stacks[async.Await(co, task.SpawnLocal(co.Context(), exectest.OnAStack(goroutineID))).Value] = true
		}
		return 0
	}))
	if len(stacks) > bodies/4 {
		t.Errorf("%d bodies, one after another, used %d coroutines", bodies, len(stacks))
	}
}

func goroutineID(*async.Co) string {
	var buf [64]byte
	return string(bytes.Fields(buf[:runtime.Stack(buf[:], false)])[1])
}
