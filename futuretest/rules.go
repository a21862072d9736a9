package futuretest

import (
	"bytes"
	"context"
	"errors"
	"io"
	"runtime"
	"sync"
	"sync/atomic"
	"time"

	"github.com/futures/futures/delay"
	"github.com/futures/futures/future"
	"github.com/futures/futures/lock"
	"github.com/futures/futures/task"
)

func rules() []rule {
	return []rule{
		{"Run returns the output and can be repeated", runRepeats},
		{"a wake during a poll causes exactly one more", wakesCoalesce},
		{"wakes come from other goroutines", wakesFromOutside},
		{"a burst of spawns all run", burstRuns},
		{"a handle resolves after its future is dropped", cancelDropsFirst},
		{"a cancel during the final poll wins", lateCancelWins},
		{"a detached task runs and its output is dropped", detachedRuns},
		{"a panic ends its task alone", panicIsContained},
		{"a panic in the root is raised after teardown", rootPanicRises},
		{"Run cancels the tasks that remain", runTearsDown},
		{"Run ends with its context", runObeysContext},
		{"a second Run is refused", secondRunFails},
		{"Goexit settles every handle", goexitSettles},
		{"busy tasks starve nothing", busyTasksShare},
		{"a delay is never early", delayIsNotEarly},
		{"a lock passes over a waiter that is no longer polled", lockPassesOn},
		{"every handle resolves around Close", closeResolves},
	}
}

func runRepeats(t *trial) {
	for i := range 3 {
		early := task.Spawn(t.ex, future.Value(i))
		want(t, "the output of a task spawned before Run", run(t, early), future.Ok(i))
	}
}

func wakesCoalesce(t *trial) {
	p := new(Probe[int])
	p.OnPoll = func(ctx *future.Context) {
		if p.Polls() == 1 {
			ctx.Waker().Wake()
			ctx.Wake(ctx.Waker())
			ctx.Waker().Wake()
		}
	}
	task.Spawn(t.ex, p)
	run(t, after(until(func() bool { return p.Polls() >= 2 }), func() future.Future[future.Unit] {
		return delay.For(2 * time.Millisecond)
	}))
	p.Wake() // harmless after the end
	run(t, future.Yield())
	want(t, "polls", p.Polls(), 2)
}

func wakesFromOutside(t *trial) {
	const goroutines, each = 8, 500
	var sent atomic.Int64
	p := new(Probe[int])
	p.OnPoll = func(*future.Context) {
		if sent.Load() == goroutines*each {
			p.Complete(1)
		}
	}
	run(t, future.Join2(task.Spawn(t.ex, p), outside(func() {
		var wg sync.WaitGroup
		for range goroutines {
			wg.Go(func() {
				for range each {
					sent.Add(1)
					p.Wake()
					runtime.Gosched()
				}
			})
		}
		wg.Wait()
	})))
	want(t, "finished", p.Finished(), true)
}

func burstRuns(t *trial) {
	const n = 5000
	results := run(t, future.OnFirstPoll(func(ctx *future.Context) future.Future[[]future.Result[int]] {
		handles := make([]*task.JoinHandle[int], n)
		for i := range handles {
			handles[i] = task.SpawnLocal(ctx, after(future.Yield(), func() future.Future[int] { return future.Value(i) }))
		}
		return task.JoinAll(handles...)
	}))
	for i, r := range results {
		if r != future.Ok(i) {
			want(t, "a result", r, future.Ok(i))
			return
		}
	}
	want(t, "results", len(results), n)
}

func cancelDropsFirst(t *trial) {
	p := new(Probe[int])
	h := task.Spawn(t.ex, p)
	p.OnDrop = func() { want(t, "the state during Drop", h.State(), task.Live) }
	r := run(t, after(polled(p), func() future.Future[future.Result[int]] {
		h.Cancel()
		h.Cancel()
		return h
	}))
	t.wantErr("the handle", r.Err, task.ErrCanceled)
	want(t, "drops", p.Drops(), 1)
}

func lateCancelWins(t *trial) {
	out := new(Probe[int])
	var h *task.JoinHandle[*Probe[int]]
	h = task.Spawn(t.ex, future.Lazy(func() *Probe[int] { h.Cancel(); return out }))
	t.wantErr("the handle", run(t, h).Err, task.ErrCanceled)
	want(t, "drops of the output", out.Drops(), 1)
}

func detachedRuns(t *trial) {
	out := new(Probe[int])
	task.Spawn(t.ex, after(future.Yield(), func() future.Future[future.Result[*Probe[int]]] {
		return future.Value(future.Ok(out))
	})).Detach()
	run(t, task.Drain())
	want(t, "drops of the output", out.Drops(), 1)
}

func explode(*future.Context) { panic("boom") }

func panicIsContained(t *trial) {
	p := &Probe[int]{OnPoll: explode}
	h := task.Spawn(t.ex, p)
	// Nobody joins the task until the panic has been reported.
	r := run(t, after(until(func() bool { return t.reported() > 0 }),
		func() future.Future[future.Result[int]] { return h }))
	e, ok := errors.AsType[*task.PanicError](r.Err)
	if !ok || e.Value != "boom" || !bytes.Contains(e.Stack, []byte("futuretest.explode")) {
		t.errorf("the handle gives %v, want a PanicError with the value and stack of the panic", r)
	}
	want(t, "drops", p.Drops(), 1)
	want(t, "reports", t.reported(), 1)
}

func rootPanicRises(t *trial) {
	other := new(Probe[int])
	task.Spawn(t.ex, other)
	defer func() {
		want(t, "the panic of Run", recover(), "boom")
		want(t, "drops of another task", other.Drops(), 1)
	}()
	run(t, &Probe[int]{OnPoll: explode})
}

func runTearsDown(t *trial) {
	var dropping atomic.Int32
	var late *task.JoinHandle[int]
	probes := make([]*Probe[int], 20)
	handles := make([]*task.JoinHandle[int], len(probes))
	for i := range probes {
		probes[i] = &Probe[int]{OnDrop: func() {
			want(t, "drops in progress", dropping.Add(1), 1)
			defer dropping.Add(-1)
			runtime.Gosched()
			if i == 7 {
				late = task.Spawn(t.ex, future.Never[int]())
				panic("in Drop")
			}
		}}
	}
	spawn := func(from, to int) future.Future[future.Unit] {
		return future.PollFunc(func(ctx *future.Context) future.Poll[future.Unit] {
			for i := from; i < to; i++ {
				handles[i] = task.SpawnLocal(ctx, probes[i])
			}
			return future.Ready(future.Unit{})
		})
	}
	// Some tasks are waiting at the end, and some are only just spawned.
	run(t, after(future.Join2(spawn(0, 10), polled(probes[9])),
		func() future.Future[future.Unit] { return spawn(10, 20) }))
	for i, p := range probes {
		want(t, "drops", p.Drops(), 1)
		t.wantErr("a handle", settled(t, handles[i]), task.ErrCanceled)
	}
	want(t, "reports", t.reported(), 1)
	t.wantErr("a task spawned by a Drop", settled(t, late), task.ErrCanceled)
}

func runObeysContext(t *trial) {
	cause := errors.New("the cause")
	ctx, cancel := context.WithCancelCause(t.ctx)
	defer cancel(nil)
	root := &Probe[int]{OnPoll: func(*future.Context) { cancel(cause) }}
	for _, root := range []*Probe[int]{root, new(Probe[int])} { // the second finds ctx ended
		_, err := task.Run(ctx, t.ex, root)
		t.wantErr("Run", err, cause)
		want(t, "drops of the root", root.Drops(), 1)
	}
}

func secondRunFails(t *trial) {
	second := new(Probe[int])
	t.wantErr("the second Run", run(t, future.Lazy(func() error {
		_, err := task.Run(t.ctx, t.ex, second) //futurevet:ignore the second run must fail at once
		return err
	})), task.ErrRunning)
	want(t, "drops of the second root", second.Drops(), 1)
}

func goexitSettles(t *trial) {
	quitter := &Probe[int]{OnPoll: func(*future.Context) { runtime.Goexit() }}
	bystander, h := task.Spawn(t.ex, future.Never[int]()), task.Spawn(t.ex, quitter)
	var wg sync.WaitGroup
	wg.Go(func() {
		defer t.survive()
		run(t, future.Lend(h))
	})
	wg.Wait()
	want(t, "the state of the task", h.State(), task.Closed)
	want(t, "drops", quitter.Drops(), 1)
	t.wantErr("another handle", settled(t, bystander), task.ErrCanceled)
	want(t, "the next Run", run(t, future.Value(1)), 1)
}

func busyTasksShare(t *trial) {
	spin := func() future.Future[int] { // its input is always ready
		return future.Loop(0, func(int) bool { return true }, future.Value[int])
	}
	task.Spawn(t.ex, spin())
	task.Spawn(t.ex, future.JoinAll(until(func() bool { return false })))
	task.Spawn(t.ex, &Probe[int]{OnPoll: func(ctx *future.Context) {
		for !ctx.ShouldYield() {
			continue
		}
		ctx.Waker().Wake()
	}})
	r := run(t, future.Join2(delay.Timeout(2*time.Millisecond, spin()), outside(func() {})))
	t.wantErr("a timeout around a busy loop", r.First.Err, delay.ErrTimeout)
}

func delayIsNotEarly(t *trial) {
	now := func() future.Future[time.Time] {
		return future.PollFunc(func(ctx *future.Context) future.Poll[time.Time] { return future.Ready(delay.Now(ctx)) })
	}
	for _, d := range []time.Duration{0, 1, 50 * time.Microsecond, 3 * time.Millisecond} {
		from, to := run(t, future.Join2(now(), after(delay.For(d), now))).Get()
		if to.Sub(from) < d {
			t.errorf("a delay of %v took %v", d, to.Sub(from))
		}
	}
}

func lockPassesOn(t *trial) {
	var m lock.Mutex
	held, _ := m.TryLock()
	forgotten, next := m.Lock(), m.Lock()
	defer future.Drop(forgotten)
	// queue polls f once, and leaves it waiting.
	queue := func(f future.Future[*lock.Guard]) future.Future[future.Option[*lock.Guard]] {
		return future.PollOnce(future.Lend(f))
	}
	var queued atomic.Bool
	task.Spawn(t.ex, after(queue(forgotten), func() future.Future[int] {
		queued.Store(true)
		return future.Never[int]()
	}))
	run(t, after(until(queued.Load), func() future.Future[*lock.Guard] {
		return after(queue(next), func() future.Future[*lock.Guard] {
			held.Unlock()
			return next
		})
	})).Unlock()
}

func closeResolves(t *trial) {
	closer, ok := t.ex.(io.Closer)
	if !ok {
		return
	}
	probes := make([]Probe[int], 200)
	handles := make([]*task.JoinHandle[int], len(probes))
	var wg sync.WaitGroup
	wg.Add(1)
	_, err := task.Run(t.ctx, t.ex, after(outside(func() {
		defer wg.Done()
		for i := range probes {
			if i == len(probes)/2 {
				wg.Go(func() {
					defer t.survive()
					t.wantErr("Close", closer.Close(), nil)
				})
			}
			handles[i] = task.Spawn(t.ex, &probes[i])
			runtime.Gosched()
		}
	}), func() future.Future[future.Unit] { return until(func() bool { return false }) }))
	t.wantErr("Run", err, task.ErrClosed)
	if !errors.Is(err, task.ErrClosed) {
		return
	}
	wg.Wait()
	for i, h := range handles {
		if err := settled(t, h); !errors.Is(err, task.ErrClosed) {
			t.wantErr("a handle", err, task.ErrCanceled)
		}
		want(t, "drops", probes[i].Drops(), 1)
	}
	t.wantErr("a spawn after Close", settled(t, task.Spawn(t.ex, future.Value(1))), task.ErrClosed)
	_, err = task.Run(t.ctx, t.ex, future.Value(1))
	t.wantErr("a Run after Close", err, task.ErrClosed)
}
