package async_test

import (
	"runtime"
	"testing"

	"github.com/futures/futures/async"
	"github.com/futures/futures/executor"
	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/tests/exectest"
)

// chooseFrom has no deferred call, so in a compiled body nothing of its own sees a panic pass.
func chooseFrom(co *async.Co, f future.Future[int]) { async.Await(co, future.Choose(future.Arm(f))) }

func TestAnAwaitThatIsCutShortDropsItsFutureFirst(t *testing.T) {
	bodies := map[string]func(f future.Future[int], cleanUp func()) future.Future[future.Unit]{
		"with a defer": func(f future.Future[int], cleanUp func()) future.Future[future.Unit] {
			return async.Proc(func(co *async.Co) {
				defer cleanUp()
				chooseFrom(co, f)
			})
		},
		"with none": func(f future.Future[int], cleanUp func()) future.Future[future.Unit] {
			return future.Finally(async.Proc(func(co *async.Co) { chooseFrom(co, f) }), cleanUp)
		},
		"inside another": func(f future.Future[int], cleanUp func()) future.Future[future.Unit] {
			inner := async.Func(func(co *async.Co) int {
				async.Await(co, future.Yield())
				return async.Await(co, f)
			})
			return future.Finally(async.Proc(func(co *async.Co) { chooseFrom(co, inner) }), cleanUp)
		},
	}
	for name, body := range bodies {
		for how, stop := range map[string]func(){"panic": func() { panic("stop") }, "Goexit": runtime.Goexit} {
			t.Run(name+", "+how, func(t *testing.T) {
				var log []string
				f := future.Finally(future.Lazy(func() int { stop(); return 0 }), func() { log = append(log, "drop") })
				ended := make(chan struct{})
				go func() {
					defer close(ended)
					exectest.Run(t, executor.New(), future.Catch(body(f, func() { log = append(log, "clean up") })))
				}()
				<-ended
				exectest.Equal(t, log, []string{"drop", "clean up"})
			})
		}
	}
}
