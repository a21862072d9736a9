package files_test

import (
	"context"
	"io/fs"
	"os"
	"runtime"
	"syscall"
	"testing"
	"time"

	"github.com/futures/futures/aio"
	"github.com/futures/futures/aio/internal/files"
	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/tests/exectest"
	"github.com/futures/futures/task"
)

func (r *fileRig) fifo() string {
	path := r.path + ".fifo"
	exectest.Is(r, syscall.Mkfifo(path, 0o600), nil)
	return path
}

func TestTimedOutOpensOfAFIFOStarveNobody(t *testing.T) {
	for _, k := range exectest.Kinds() {
		t.Run(k.Name, func(t *testing.T) {
			r := newFileRig(t)
			fifo, ex, before := r.fifo(), k.New(), runtime.NumGoroutine()
			opens := make([]future.Future[error], 20)
			for i := range opens {
				opens[i] = future.OnFirstPoll(func(ctx *future.Context) future.Future[error] {
					stall, open := files.StallNext(t, "OpenFile", fifo), aio.Open(fifo)
					open.Poll(ctx)
					stall.Await()
					stall.Release()
					future.Drop(open) // as a timeout does, but certainly after it has begun
					return future.Value[error](nil)
				})
			}
			read := func([]error) future.Future[future.Result[[]byte]] { return aio.ReadFile(r.path) }
			for _, f := range []future.Future[future.Result[[]byte]]{future.Then(future.JoinAll(opens...), read), read(nil)} {
				ctx, cancel := context.WithTimeout(t.Context(), 5*time.Second)
				data, err := task.TryRun(ctx, ex, f)
				cancel()
				exectest.Is(t, err, nil)
				exectest.Equal(t, string(data), "0123456789")
			}
			r.open(fifo, os.O_WRONLY|os.O_TRUNC)
			spinUntil(t, "the opens have ended", func() bool { return runtime.NumGoroutine() <= before })
		})
	}
}

func TestTheEndsOfAFIFODoNotWaitInLine(t *testing.T) {
	r := newFileRig(t)
	fifo, got := r.fifo(), ""
	write := func() future.Future[error] { return errorOf(aio.WriteFile(fifo, []byte("x"), 0o600)) }
	read := func() future.Future[error] {
		return errorOf(future.MapOk(aio.ReadFile(fifo), func(p []byte) unit { got += string(p); return unit{} }))
	}
	exectest.Equal(t, finish(t, future.Map(future.JoinAll(write(), read()), future.Ok)), []error{nil, nil})
	exectest.Equal(t, finish(t, future.Map(future.JoinAll(read(), write()), future.Ok)), []error{nil, nil})
	exectest.Equal(t, got, "xx")
}

func TestADroppedReadOfAPipeLosesNothing(t *testing.T) {
	r := newFileRig(t)
	fifo := r.fifo()
	f := r.open(fifo, os.O_RDWR)
	makeLate(t, "Read", fifo, f.Read(make([]byte, 8))).Release()
	finish(t, f.Write([]byte("hello")))
	exectest.Equal(t, r.read(f, 2), "he")
	again := exectest.Waiting(t, f.Read(make([]byte, 1)))
	spinUntil(t, "it has read", again.Woken)
	again.Drop()
	exectest.Equal(t, r.read(f, 8)+r.read(f, 8), "llo")
}

func TestALateWriteToAPipeStaysAheadOfOtherWriters(t *testing.T) {
	r := newFileRig(t)
	fifo := r.fifo()
	f := r.open(fifo, os.O_RDWR)
	stall := makeLate(t, "Write", fifo, f.Write([]byte("old")))
	wantWaitsFor(t, stall, fifo, errorOf(aio.WriteFile(fifo, []byte("new"), 0o600)))
	exectest.Equal(t, r.read(f, 8), "oldnew")
}

func TestCloseInterruptsAReadOfAPipe(t *testing.T) {
	r := newFileRig(t)
	f := r.open(r.fifo(), os.O_RDWR)
	read := exectest.Waiting(t, errorOf(f.Read(make([]byte, 1))))
	finish(t, f.Close())
	spinUntil(t, "the read ends", read.Woken)
	exectest.Is(t, read.WantReady(), fs.ErrClosed)
}

func TestAPipeCanBeClosedWhileItsReadersFillTheExecutor(t *testing.T) {
	r := newFileRig(t)
	fifo := r.fifo()
	var reads, closes []future.Future[error]
	for range 16 {
		f := r.open(fifo, os.O_RDWR)
		reads, closes = append(reads, errorOf(f.Read(make([]byte, 1)))), append(closes, errorOf(f.Close()))
	}
	errs := finish(t, future.Map(future.JoinAll(append(reads, closes...)...), future.Ok))
	for i := range reads {
		exectest.Is(t, errs[i], fs.ErrClosed)
		exectest.Is(t, errs[len(reads)+i], nil)
	}
}
