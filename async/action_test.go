package async_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"testing"
	"time"

	"github.com/futures/futures/async"
	"github.com/futures/futures/future"
	"github.com/futures/futures/futuretest"
	"github.com/futures/futures/internal/tests/exectest"
	"github.com/futures/futures/sim"
	"github.com/futures/futures/task"
)

func TestBodiesWithNoValueRunToTheirEndAndGiveTheirError(t *testing.T) {
	exectest.Each(t, func(t *testing.T, k exectest.Kind) {
		ex, ran := k.New(), 0
		plain := func(co *async.Co) { async.Sleep(co, time.Second); ran++ }
		failing := func(co *async.Co) error { plain(co); return io.EOF }
		exectest.Is(t, async.Exec(t.Context(), ex, plain), nil)
		exectest.Is(t, async.Exec(t.Context(), ex, failing), io.EOF)
		exectest.Is(t, async.Exec(t.Context(), ex, func(co *async.Co) {
			async.Await(co, async.Proc(plain))
			exectest.Is(t, async.Await(co, async.Go(ex, plain)).Err, nil)
			exectest.Is(t, async.Await(co, async.Go(ex, failing, async.OwnGoroutine())).Err, io.EOF)
			exectest.Is(t, async.Await(co, async.GoLocal(co, plain, async.OwnGoroutine())).Err, nil)
			exectest.Is(t, async.Await(co, async.GoLocal(co, failing)).Err, io.EOF)
		}), nil)
		exectest.Equal(t, ran, 7)
	})
}

func TestProcKeepsTheContract(t *testing.T) {
	exectest.Is(t, futuretest.TestFuture(func() futuretest.Script[future.Unit] {
		p := new(futuretest.Probe[int])
		return futuretest.Script[future.Unit]{
			Future: async.Proc(func(co *async.Co) { async.Await(co, p) }),
			Steps:  []func(){func() { p.Complete(1) }},
		}
	}), nil)
}

func TestANilActionPanicsAtOnce(t *testing.T) {
	ex := sim.New(1)
	exectest.Panics(t, "nil func", func() { async.Proc(nil) })
	exectest.Panics(t, "nil func", func() { async.Go[func(*async.Co)](ex, nil) })
	exectest.Panics(t, "nil func", func() { _ = async.Exec[func(*async.Co) error](t.Context(), ex, nil) })
}

func TestDroppedTellsADropFromAPanic(t *testing.T) {
	exectest.Each(t, func(t *testing.T, k exectest.Kind) {
		var dropped []bool
		watched := func(fn func(*async.Co)) future.Future[future.Unit] {
			return async.Proc(func(co *async.Co) {
				defer func() { dropped = append(dropped, async.Dropped(recover())) }()
				fn(co)
			})
		}
		exectest.Is(t, async.Exec(t.Context(), k.New(), func(co *async.Co) {
			async.Await(co, future.Race(watched(func(co *async.Co) { async.Sleep(co, time.Hour) }), future.Yield()))
			async.Await(co, watched(func(*async.Co) { panic(task.ErrCanceled) }))
			async.Await(co, watched(func(*async.Co) {}))
		}), nil)
		exectest.Equal(t, dropped, []bool{true, false, false})
	})
}

type requestKey struct{}

func TestActionsUnwindWithTheirValuesWhereverTheyAreCancelled(t *testing.T) {
	drops := 0
	sim.Test(t, sim.Config{Seeds: 20, Cancel: true, Deterministic: true}, func(ex *sim.Executor) error {
		open, faults := 0, []error(nil)
		work := func(co *async.Co) {
			open++
			defer func() {
				open--
				if co.Values().Value(requestKey{}) != "r" {
					faults = append(faults, errors.New("the request's value is lost"))
				}
				if v := recover(); async.Dropped(v) {
					drops++
					panic(v)
				} else if v != nil {
					faults = append(faults, fmt.Errorf("panic: %v", v))
				}
			}()
			async.Sleep(co, time.Second)
		}
		request := context.WithValue(t.Context(), requestKey{}, "r")
		err := async.Exec(t.Context(), ex, func(co *async.Co) {
			async.Await(co, future.WithValues(request, async.Proc(func(co *async.Co) {
				a, b := async.Go(co.Spawner(), work), async.GoLocal(co, work)
				defer a.Drop()
				defer b.Drop()
				work(co)
				async.Await(co, task.JoinAll(a, b))
			})))
		})
		if err != nil && !ex.Injected() || open != 0 {
			return fmt.Errorf("%d bodies are open, and the error is %w", open, err)
		}
		return errors.Join(faults...)
	})
	exectest.Equal(t, drops > 0, true)
}
