// Package exectest holds what the module's tests share beyond futuretest: the
// list of executors, and a few assertions.
package exectest

import (
	"errors"
	"flag"
	"fmt"
	"log/slog"
	"runtime"
	"strings"
	"sync"
	"testing"
	"testing/synctest"

	"github.com/google/go-cmp/cmp"
	"pgregory.net/rapid"

	"github.com/futures/futures/async"
	"github.com/futures/futures/channelexec"
	"github.com/futures/futures/executor"
	"github.com/futures/futures/future"
	"github.com/futures/futures/futuretest"
	"github.com/futures/futures/goexec"
	"github.com/futures/futures/sim"
	"github.com/futures/futures/task"
)

// A Kind is one of the module's executors.
type Kind struct {
	Name string
	New  func(...task.Option) task.Executor
	FIFO bool // it polls one task at a time, first in first out
}

// Kinds returns every executor.
func Kinds() []Kind {
	return []Kind{
		{"local", func(o ...task.Option) task.Executor { return executor.New(o...) }, true},
		{"simple", func(o ...task.Option) task.Executor { ex, _ := channelexec.New(o...); return ex }, true},
		{"go", func(o ...task.Option) task.Executor { return goexec.New(o...) }, false},
		{"workers", func(o ...task.Option) task.Executor { return goexec.NewWorkers(o...) }, false},
		{"sim", func(o ...task.Option) task.Executor { return sim.New(1, o...) }, false},
	}
}

// Each runs test once for each executor, in a synctest bubble, which fails on a
// leaked goroutine.
func Each(t *testing.T, test func(*testing.T, Kind)) {
	t.Helper()
	for _, k := range Kinds() {
		t.Run(k.Name, func(t *testing.T) { synctest.Test(t, func(t *testing.T) { test(t, k) }) })
	}
}

// EachReal is Each without the simulator, for tests in which other goroutines
// wake tasks.
func EachReal(t *testing.T, test func(*testing.T, Kind)) {
	t.Helper()
	Each(t, func(t *testing.T, k Kind) {
		if k.Name != "sim" {
			test(t, k)
		}
	})
}

// Run returns the output of f on ex.
func Run[T any](t *testing.T, ex task.Executor, f future.Future[T]) T {
	t.Helper()
	v, err := task.Run(t.Context(), ex, f)
	if err != nil {
		t.Fatalf("Run: %v", err)
	}
	return v
}

// Waiting polls f by hand, and fails the test unless it is pending.
func Waiting[T any](t *testing.T, f future.Future[T]) *futuretest.Stepper[T] {
	t.Helper()
	s := futuretest.Step(t, f)
	s.WantPending()
	return s
}

// OnAStack is async.Func for a test of coroutines. The body is never compiled, since
// it is called through a function value.
func OnAStack[T any](body func(*async.Co) T) future.Future[T] {
	return async.Func(func(co *async.Co) T { return body(co) })
}

// Do returns a future whose first poll calls f.
func Do[T any](f func(*future.Context) T) future.Future[T] {
	return future.PollFunc(func(ctx *future.Context) future.Poll[T] { return future.Ready(f(ctx)) })
}

// Equal fails the test if got differs from want. Errors match by [errors.Is].
func Equal[T any](tb testing.TB, got, want T) {
	tb.Helper()
	sameError := cmp.Comparer(func(a, b error) bool { return errors.Is(a, b) || errors.Is(b, a) })
	if diff := cmp.Diff(want, got, sameError); diff != "" {
		tb.Errorf("(-want +got):\n%s", diff)
	}
}

// Is fails the test unless err matches target.
func Is(tb testing.TB, err, target error) {
	tb.Helper()
	if !errors.Is(err, target) {
		tb.Errorf("the error is %v, want %v", err, target)
	}
}

// Contains fails the test unless text holds every part.
func Contains(tb testing.TB, text string, parts ...string) {
	tb.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			tb.Errorf("missing %q in:\n%s", part, text)
		}
	}
}

// Panics fails the test unless f panics with a message that holds part.
func Panics(tb testing.TB, part string, f func()) {
	tb.Helper()
	defer func() {
		tb.Helper()
		if v := recover(); v == nil {
			tb.Errorf("no panic, want one about %q", part)
		} else {
			Contains(tb, fmt.Sprint(v), part)
		}
	}()
	f()
}

// A Log is what has gone to slog.
type Log struct {
	mu   sync.Mutex
	text strings.Builder
}

// CaptureLog diverts the default logger until the test ends.
func CaptureLog(tb testing.TB) *Log {
	l, old := new(Log), slog.Default()
	slog.SetDefault(slog.New(slog.NewTextHandler(l, nil)))
	tb.Cleanup(func() { slog.SetDefault(old) })
	return l
}

func (l *Log) Write(p []byte) (int, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.text.Write(p)
}

func (l *Log) String() string {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.text.String()
}

// Property is rapid.Check with a fixed seed, unless -rapid.seed gives another.
func Property(t *testing.T, prop func(*rapid.T)) {
	t.Helper()
	if seed := flag.Lookup("rapid.seed").Value; seed.String() == "0" {
		Is(t, seed.Set("1"), nil)
	}
	rapid.Check(t, prop)
}

// Here returns the file and line of its caller, moved down by the given number of lines.
func Here(down int) string {
	_, file, line, _ := runtime.Caller(1)
	return fmt.Sprintf("%s:%d", file, line+down)
}
