package async_test

import (
	"errors"
	"testing"
	"time"

	"github.com/futures/futures/async"
	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/tests/exectest"
	"github.com/futures/futures/task"
)

func TestAPanicKeepsItsValueAndStackPastADeferredAwait(t *testing.T) {
	exectest.Each(t, func(t *testing.T, k exectest.Kind) {
		ex := k.New(task.OnPanic(func(*task.PanicError) {}))
		start := func(flush time.Duration, fail func()) *task.JoinHandle[int] {
			return async.Spawn(ex, func(co *async.Co) (int, error) {
				defer async.Sleep(co, flush) //futurevet:ignore the misuse under test
				return async.Await(co, async.Func(func(*async.Co) int { fail(); return 0 })), nil
			})
		}
		got := exectest.Run(t, ex, task.JoinAll(start(time.Second, panicFirst), start(time.Hour, panicSecond)))
		for i, name := range []string{"First", "Second"} {
			p, _ := errors.AsType[*task.PanicError](got[i].Err)
			exectest.Equal[any](t, p.Value, name)
			exectest.Contains(t, string(p.Stack), "panic"+name)
		}
	})
}

func panicFirst()  { panic("First") }
func panicSecond() { panic("Second") }

func TestManyDeferredAwaitsAreNotTakenForALoopThatRecovers(t *testing.T) {
	awaited := make([]probe, 1100)
	exectest.Waiting(t, async.Func(func(co *async.Co) int {
		for i := range awaited {
			defer async.Await(co, &awaited[i]) //futurevet:ignore the misuse under test
		}
		return async.Await(co, future.Never[int]())
	})).Drop()
	exectest.Equal(t, awaited[0].Drops(), 1)
}
