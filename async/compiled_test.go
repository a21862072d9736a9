package async_test

import (
	"bytes"
	"io"
	"runtime"
	"runtime/debug"
	"testing"
	"testing/synctest"
	"time"
	"weak"

	"github.com/futures/futures/async"
	"github.com/futures/futures/channel"
	"github.com/futures/futures/delay"
	"github.com/futures/futures/executor"
	"github.com/futures/futures/future"
	"github.com/futures/futures/futuretest"
	"github.com/futures/futures/internal/tests/exectest"
	"github.com/futures/futures/stream"
	"github.com/futures/futures/task"
)

// needAsyncc skips a test of what only compiled bodies promise.
func needAsyncc(t *testing.T) {
	onAStack := async.Func(func(*async.Co) bool { return bytes.Contains(debug.Stack(), []byte("iter.Pull")) })
	if futuretest.Step(t, onAStack).WantReady() {
		t.Skip("this build is not by asyncc; see make test-compiled")
	}
}

func TestCompiledWaitsAllocateNothing(t *testing.T) {
	needAsyncc(t)
	const rounds = 1000
	synctest.Test(t, func(t *testing.T) {
		allocs := testing.AllocsPerRun(1, func() {
			tx, rx := channel.New[int](1)
			exectest.Is(t, async.Exec(t.Context(), executor.New(), func(co *async.Co) {
				async.GoLocal(co, func(co *async.Co) {
					for i := range rounds {
						async.Await(co, tx.Send(i))
						async.Await(co, future.Yield())
					}
				})
				for range rounds {
					async.Await(co, delay.Timeout(time.Hour, future.Select2(rx.Recv(), delay.For(time.Minute))))
					async.Sleep(co, 1)
				}
			}), nil)
		})
		exectest.Equal(t, allocs < rounds/10, true)
	})
}

func TestACompiledSelectLoopAllocatesNothing(t *testing.T) {
	needAsyncc(t)
	const rounds = 1000
	synctest.Test(t, func(t *testing.T) {
		sum := 0
		allocs := testing.AllocsPerRun(1, func() {
			tx, rx := channel.New[int](1)
			_, silent := channel.New[future.Result[int]](1)
			exectest.Is(t, async.Exec(t.Context(), executor.New(), func(co *async.Co) {
				sum = 0
				for range 2 * rounds {
					got, sent := future.Arm(stream.Next(rx)), future.Arm(tx.Send(3))
					line := future.Arm(stream.TryNext(silent))
					switch async.Await(co, future.Choose(got, sent, line, future.Arm(delay.For(time.Hour)))) {
					case got:
						sum += got.Value.Value
					case line:
						t.Error(line.Value.Get())
					}
				}
			}), nil)
		})
		exectest.Equal(t, sum, 3*rounds)
		exectest.Equal(t, allocs < rounds/10, true)
	})
}

func TestACompiledBodyAndItsCapturesAreOneAllocation(t *testing.T) {
	needAsyncc(t)
	var f future.Future[int]
	fixed, changed := 300, 1
	exectest.Equal(t, testing.AllocsPerRun(100, func() {
		f = async.Func(func(*async.Co) int { return fixed + changed })
	}), 1)
	changed++
	exectest.Equal(t, futuretest.Step(t, f).WantReady(), 302)
}

func TestACompiledLoopThatRecoversIsStoppedWithNoLeak(t *testing.T) {
	needAsyncc(t)
	cleanedUp := false
	exectest.Panics(t, "keeps recovering", exectest.Waiting(t, async.Proc(func(co *async.Co) {
		defer func() { cleanedUp = true }()
		for {
			func() {
				defer func() { _ = recover() }()
				async.Await(co, future.Never[int]())
			}()
		}
	})).Drop)
	exectest.Equal(t, cleanedUp, true)
}

func TestAWaitingBodyLetsGoOfWhatItNoLongerUses(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var gone weak.Pointer[[1024]byte]
		ex := executor.New()
		async.Go(ex, func(co *async.Co) {
			buf := new([1024]byte)
			async.Sleep(co, time.Second)
			arm := future.Arm(future.Value(buf))
			async.Await(co, future.Choose(arm))
			gone = weak.Make(arm.Value)
			async.Sleep(co, time.Hour)
		})
		exectest.Equal(t, exectest.Run(t, ex, future.Map(delay.For(time.Minute), func(future.Unit) bool {
			runtime.GC()
			return gone.Value() == nil
		})), true)
	})
}

type worker struct{}

func (*worker) serve(*async.Co) {}

func TestBodiesHaveTheSameNamesInBothBuilds(t *testing.T) {
	ex := executor.New()
	task.Spawn(ex, async.Proc(new(worker).serve))
	futuretest.Step(t, async.Proc(func(*async.Co) {
		defer func() {}()
		async.Go(ex, func(*async.Co) {})
	})).WantReady()
	tasks := ex.Tasks()
	exectest.Equal(t, []string{tasks[0].Name, tasks[1].Name},
		[]string{"async_test.(*worker).serve-fm", "async_test.TestBodiesHaveTheSameNamesInBothBuilds.func1.2"})
}

func noReader(*async.Co) io.Reader { return nil }
