package bridge_test

import (
	"context"
	"errors"
	"io"
	"net"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/futures/futures/aio"
	"github.com/futures/futures/async"
	"github.com/futures/futures/bridge"
	"github.com/futures/futures/executor"
	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/tests/exectest"
	"github.com/futures/futures/task"
)

//futurevet:ignore-file blocking a poll is held open until the test releases it

// serve runs ex on another goroutine, until the function that it returns is called.
func serve(t *testing.T, ex task.Executor) (stop func()) {
	ctx, cancel := context.WithCancel(t.Context())
	var wg sync.WaitGroup
	wg.Go(func() { _, _ = task.Run(ctx, ex, future.Never[int]()) })
	return func() { cancel(); wg.Wait() }
}

// startCall calls Call on another goroutine, and lets the bubble settle.
func startCall(ctx context.Context, s task.Spawner, f future.Future[int]) <-chan future.Result[int] {
	result := make(chan future.Result[int], 1)
	go func() {
		v, err := bridge.Call(ctx, s, f)
		result <- future.Result[int]{Value: v, Err: err}
	}()
	synctest.Wait()
	return result
}

func TestCallWaitsForAPollInProgress(t *testing.T) {
	exectest.EachReal(t, func(t *testing.T, k exectest.Kind) {
		ex := k.New()
		defer serve(t, ex)()
		for _, want := range []future.Result[int]{future.Ok(7), future.Err[int](io.EOF)} {
			ctx, cancel := context.WithCancelCause(t.Context())
			p, release := new(probe), make(chan struct{})
			p.OnPoll = func(*future.Context) {
				<-release
				p.Wake()
				if want.Err == nil {
					p.Complete(want.Value)
				}
			}
			result := startCall(ctx, ex, p)
			cancel(io.EOF)
			synctest.Wait()
			exectest.Equal(t, len(result), 0)
			close(release)
			exectest.Equal(t, <-result, want)
			synctest.Wait()
			exectest.Equal(t, p.Polls(), 1)
			exectest.Equal(t, p.Drops() == 1, want.Err != nil)
		}
	})
}

func TestCallLetsABodyFinishThePollInProgress(t *testing.T) {
	exectest.EachReal(t, func(t *testing.T, k exectest.Kind) {
		ex, release := k.New(), make(chan struct{})
		defer serve(t, ex)()
		ctx, cancel := context.WithCancel(t.Context())
		result := startCall(ctx, ex, async.Func(func(co *async.Co) int {
			<-release
			return async.Await(co, future.Value(7))
		}))
		cancel()
		synctest.Wait()
		close(release)
		exectest.Equal(t, <-result, future.Ok(7))
	})
}

func TestCallKeepsAnOutputThatComesAsTheExecutorStops(t *testing.T) {
	exectest.EachReal(t, func(t *testing.T, k exectest.Kind) {
		ex, release := k.New(), make(chan struct{})
		stop := serve(t, ex)
		ctx, cancel := context.WithCancel(t.Context())
		result := startCall(ctx, ex, future.Lazy(func() int { <-release; return 7 }))
		go stop()
		cancel()
		synctest.Wait()
		close(release)
		exectest.Equal(t, <-result, future.Ok(7))
	})
}

func TestCallDoesNotWaitForAnExecutorThatIsStuckOrStopped(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ex, early, waiting, release := executor.New(), new(probe), new(probe), make(chan struct{})
		ctx, cancel := context.WithTimeout(t.Context(), time.Second)
		defer cancel()
		exectest.Is(t, (<-startCall(ctx, ex, early)).Err, context.DeadlineExceeded)

		defer serve(t, ex)()
		ctx, cancel = context.WithTimeout(t.Context(), time.Second)
		defer cancel()
		result := startCall(ctx, ex, waiting)
		task.Spawn(ex, future.Lazy(func() int { waiting.Wake(); <-release; return 0 }))
		exectest.Is(t, (<-result).Err, context.DeadlineExceeded)
		close(release)
		synctest.Wait()
		exectest.Equal(t, []int{early.Polls(), early.Drops(), waiting.Polls(), waiting.Drops()}, []int{0, 1, 1, 1})
	})
}

func TestCallKeepsTheErrorsOfItsHandle(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ex := executor.New(task.OnPanic(func(*task.PanicError) {}))
		stop := serve(t, ex)
		bomb := &probe{OnPoll: func(*future.Context) { panic(io.EOF) }}
		_, err := bridge.Call(t.Context(), ex, bomb)
		_, panicked := errors.AsType[*task.PanicError](err)
		exectest.Equal(t, panicked && bomb.Drops() == 1, true)

		both := future.Result[int]{Value: 3, Err: io.EOF}
		v, err := bridge.TryCall(t.Context(), ex, future.Value(both))
		exectest.Equal(t, future.Result[int]{Value: v, Err: err}, both)

		result := startCall(t.Context(), ex, new(probe))
		stop()
		exectest.Is(t, (<-result).Err, task.ErrCanceled)
		exectest.Is(t, ex.Close(), nil)
		exectest.Is(t, (<-startCall(t.Context(), ex, new(probe))).Err, task.ErrClosed)
		exectest.Panics(t, "bridge.Call: nil", func() { _, _ = bridge.Call(t.Context(), nil, new(probe)) })
	})
}

func TestACallsTaskGoesByTheNameOfItsFuture(t *testing.T) {
	type result = future.Result[int]
	for _, f := range []func() future.Future[result]{
		future.Never[result],
		func() future.Future[result] { return task.Named("audit", future.Never[result]()) },
		func() future.Future[result] { return async.Try(func(*async.Co) (int, error) { return 0, nil }) },
	} {
		synctest.Test(t, func(t *testing.T) {
			ex := executor.New()
			task.TrySpawn(ex, f())
			go func() { _, _ = bridge.TryCall(t.Context(), ex, f()) }()
			go func() { _, _ = bridge.Call(t.Context(), ex, f()) }()
			synctest.Wait()
			tasks := ex.Tasks()
			exectest.Equal(t, tasks[1].Name, tasks[0].Name)
			exectest.Equal(t, tasks[2].Name, tasks[0].Name)
			exectest.Is(t, ex.Close(), nil)
		})
	}
}

func TestReadsThroughCallLoseNoByteToADeadline(t *testing.T) {
	const total = 5000
	l, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer l.Close() //nolint:errcheck // nothing depends on it
	peer, err := net.Dial("tcp", l.Addr().String())
	if err != nil {
		t.Fatal(err)
	}
	accepted, err := l.Accept()
	if err != nil {
		t.Fatal(err)
	}
	conn, ex := aio.FromConn(accepted), executor.New()
	defer conn.Drop()
	defer serve(t, ex)()
	sent := make([]byte, total)
	for i := range sent {
		sent[i] = byte(i)
	}
	_, err = peer.Write(sent)
	exectest.Is(t, errors.Join(err, peer.Close()), nil)

	got, p := 0, make([]byte, 1)
	for misses, i := 0, 0; ; i++ {
		// A run of misses stretches the deadline, so that a slow machine finishes too.
		ctx, cancel := context.WithTimeout(t.Context(), time.Duration(i%41+misses)*time.Microsecond)
		n, err := bridge.TryCall(ctx, ex, conn.Read(p))
		cancel()
		if errors.Is(err, context.DeadlineExceeded) {
			p[0] = 0 // a race, if the read were still using p
			misses++
			continue
		}
		if err != nil {
			exectest.Is(t, err, io.EOF)
			break
		}
		if p[0] != sent[got] {
			t.Fatalf("byte %d was lost", got)
		}
		got, misses = got+n, 0
	}
	exectest.Equal(t, got, total)
}
