package futuretest

import (
	"context"
	"errors"
	"fmt"
	"io"
	"runtime"
	"sync"
	"time"

	"github.com/futures/futures/bridge"
	"github.com/futures/futures/future"
	"github.com/futures/futures/task"
)

// hangTimeout is how long one rule, poll or drop may take before it counts as a hang.
const hangTimeout = 20 * time.Second

// TestExecutor checks that an executor keeps the contract: wakes, handles,
// panics, fairness, timers, locks and teardown. It calls newExecutor for each rule,
// which must pass the options on to its [task.Set]. If the executor is an
// [io.Closer], closing is checked too. The error, if any, names every rule that
// was broken.
//
//	if err := futuretest.TestExecutor(myexec.New); err != nil {
//		t.Fatal(err)
//	}
//
// Some rules keep a task busy until a timer fires, so it must not be called
// inside a synctest bubble.
func TestExecutor[E task.Executor](newExecutor func(...task.Option) E) error {
	var errs []error
	for _, r := range rules() {
		err := r.try(func(opts ...task.Option) task.Executor { return newExecutor(opts...) })
		if err != nil {
			errs = append(errs, fmt.Errorf("%s: %w", r.name, err))
		}
		if errors.Is(err, errHung) {
			break // the rest would only hang too
		}
	}
	return errors.Join(errs...)
}

var errHung = errors.New("did not finish in " + hangTimeout.String())

type rule struct {
	name  string
	check func(*trial)
}

// A trial is one rule on one executor.
type trial struct {
	ctx context.Context
	ex  task.Executor

	mu     sync.Mutex
	errs   []error
	panics []*task.PanicError
}

func (r rule) try(newExecutor func(...task.Option) task.Executor) error {
	ctx, cancel := context.WithCancel(context.Background())
	defer cancel()
	t := &trial{ctx: ctx}
	finished := make(chan struct{})
	go func() {
		defer close(finished)
		defer t.survive()
		t.ex = newExecutor(task.OnPanic(t.record))
		r.check(t)
		if c, ok := t.ex.(io.Closer); ok {
			t.wantErr("Close", c.Close(), nil)
		}
	}()
	select {
	case <-finished:
	case <-time.After(hangTimeout):
		return errHung
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	return errors.Join(t.errs...)
}

// survive is deferred by every goroutine that calls into the executor.
func (t *trial) survive() {
	if v := recover(); v != nil {
		t.errorf("panic: %v", v)
	}
}

func (t *trial) record(p *task.PanicError) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.panics = append(t.panics, p)
}

func (t *trial) reported() int {
	t.mu.Lock()
	defer t.mu.Unlock()
	return len(t.panics)
}

func (t *trial) errorf(format string, args ...any) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.errs = append(t.errs, fmt.Errorf(format, args...))
}

func (t *trial) wantErr(what string, got, want error) {
	if !errors.Is(got, want) {
		t.errorf("%s: the error is %q, want %q", what, fmt.Sprint(got), fmt.Sprint(want))
	}
}

func want[T comparable](t *trial, what string, got, want T) {
	if got != want {
		t.errorf("%s: got %v, want %v", what, got, want)
	}
}

// run runs f, and ends the trial if Run fails.
func run[T any](t *trial, f future.Future[T]) T {
	v, err := task.Run(t.ctx, t.ex, f)
	if err != nil {
		t.errorf("Run: %w", err)
		runtime.Goexit()
	}
	return v
}

// settled returns the error of a task that must have ended by now.
func settled[T any](t *trial, h *task.JoinHandle[T]) error {
	if h.State() == task.Live {
		return errors.New("the handle has not resolved")
	}
	_, err := h.Wait(t.ctx)
	return err
}

// after returns a future that waits for f and then for next().
func after[T, U any](f future.Future[T], next func() future.Future[U]) future.Future[U] {
	return future.Then(f, func(T) future.Future[U] { return next() })
}

// until returns a future that yields until cond holds.
func until(cond func() bool) future.Future[future.Unit] {
	return future.Loop(future.Unit{}, func(future.Unit) bool { return !cond() },
		func(future.Unit) future.Future[future.Unit] { return future.Yield() })
}

func polled[T any](p *Probe[T]) future.Future[future.Unit] {
	return until(func() bool { return p.Polls() > 0 })
}

// outside returns a future that calls f on another goroutine and waits for it.
func outside(f func()) future.Future[future.Result[future.Unit]] {
	return bridge.Go(func(context.Context) (future.Unit, error) { f(); return future.Unit{}, nil })
}
