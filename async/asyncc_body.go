//nolint:unused // used by generated code
package async

import (
	"reflect"

	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/leaf/drop"
	"github.com/futures/futures/internal/leaf/panics"
	"github.com/futures/futures/internal/rt/poll"
)

// A machine is a compiled body. Its step function goes on from where the frame says that it
// was, and returns the body's results and true, or else suspends and returns false.
//
// F is the type of step. S is a struct, or, if the body is no literal, an interface that
// holds a pointer to one. The constructors take that as an optional argument.
type machine[S, F any] struct {
	co    Co
	step  F
	frame S
}

func (m *machine[S, F]) init(step F, frame []S) {
	m.step = step
	if len(frame) > 0 {
		m.frame = frame[0]
	}
	m.co.noteMade()
}

func (m *machine[S, F]) Describe() future.Wait { return m.co.describe(m.TaskName()) }

func (m *machine[S, F]) link() *Co { return &m.co }

// TaskName gives the name that the body has when it is not compiled. Where that is not the
// name of step, it is the tag of the frame's last field.
func (m *machine[S, F]) TaskName() string {
	t := reflect.TypeFor[S]()
	if t.Kind() == reflect.Interface {
		t = reflect.TypeOf(m.frame).Elem()
	}
	if tag := t.Field(t.NumField() - 1).Tag; tag != "" {
		return string(tag)
	}
	return funcName(m.step)
}

// leave is deferred by every poll.
func (m *machine[S, F]) leave(first bool) {
	if m.co.direct {
		m.abandonAndLeave(first)
	} else if m.co.leave(first) {
		m.co.end()
		m.release()
	}
}

func (m *machine[S, F]) abandonAndLeave(first bool) {
	defer m.leave(first) // even after a runtime.Goexit in a Drop
	m.co.abandonDirect()
}

// release lets go of the body's variables. A frame that is an interface stays, for TaskName,
// and is emptied instead.
func (m *machine[S, F]) release() {
	if callee, ok := any(&m.frame).(*any); ok {
		reflect.ValueOf(*callee).Elem().SetZero()
	} else {
		drop.Take(&m.frame)
	}
}

// unwind drops the body. resume calls step, and discards its results.
func (m *machine[S, F]) unwind(resume func()) {
	m.co.mustNotBeSpawned()
	defer m.release()
	m.co.drop(func() {
		defer func() {
			if v := recover(); v != nil && !Dropped(v) {
				m.co.report(m.co.ctx.Capture(v))
			}
		}()
		resume()
	})
}

func discard[T any](co *Co, out T) { co.report(panics.Try(func() { drop.Output(&out) })...) }

// output turns the results of a step into the answer to a poll.
func output[T any](v T, done bool) future.Poll[T] {
	if done {
		return future.Ready(v)
	}
	return future.Pending[T]()
}

type funcMachine[S, T any] struct {
	machine[S, func(*Co, *S) (T, bool)]
}

func asynccFunc[T, S any](step func(*Co, *S) (T, bool), frame ...S) future.Future[T] {
	m := new(funcMachine[S, T])
	m.init(step, frame)
	return m
}

func (m *funcMachine[S, T]) Poll(ctx *future.Context) future.Poll[T] {
	defer m.leave(m.co.enter((*poll.Context)(ctx)))
	return output(m.step(&m.co, &m.frame))
}

func (m *funcMachine[S, T]) Drop() {
	m.unwind(func() {
		v, _ := m.step(&m.co, &m.frame)
		discard(&m.co, v)
	})
}

type tryMachine[S, T any] struct {
	machine[S, func(*Co, *S) (T, error, bool)]
}

func asynccTry[T, S any](step func(*Co, *S) (T, error, bool), frame ...S) future.Future[future.Result[T]] {
	m := new(tryMachine[S, T])
	m.init(step, frame)
	return m
}

func (m *tryMachine[S, T]) Poll(ctx *future.Context) future.Poll[future.Result[T]] {
	defer m.leave(m.co.enter((*poll.Context)(ctx)))
	v, err, done := m.step(&m.co, &m.frame)
	return output(future.Result[T]{Value: v, Err: err}, done)
}

func (m *tryMachine[S, T]) Drop() {
	m.unwind(func() {
		v, err, _ := m.step(&m.co, &m.frame)
		discard(&m.co, future.Result[T]{Value: v, Err: err})
	})
}

type doMachine[S any] struct {
	machine[S, func(*Co, *S) (error, bool)]
}

func asynccDo[S any](step func(*Co, *S) (error, bool), frame ...S) future.Future[future.Result[future.Unit]] {
	m := new(doMachine[S])
	m.init(step, frame)
	return m
}

func (m *doMachine[S]) Poll(ctx *future.Context) future.Poll[future.Result[future.Unit]] {
	defer m.leave(m.co.enter((*poll.Context)(ctx)))
	err, done := m.step(&m.co, &m.frame)
	return output(future.Err[future.Unit](err), done)
}

func (m *doMachine[S]) Drop() { m.unwind(func() { _, _ = m.step(&m.co, &m.frame) }) }

// A procMachine returns nothing, and its output is the zero T.
type procMachine[S, T any] struct {
	machine[S, func(*Co, *S) bool]
}

func asynccProc[S any](step func(*Co, *S) bool, frame ...S) future.Future[future.Unit] {
	m := new(procMachine[S, future.Unit])
	m.init(step, frame)
	return m
}

func asynccTryProc[S any](step func(*Co, *S) bool, frame ...S) future.Future[future.Result[future.Unit]] {
	m := new(procMachine[S, future.Result[future.Unit]])
	m.init(step, frame)
	return m
}

func (m *procMachine[S, T]) Poll(ctx *future.Context) future.Poll[T] {
	defer m.leave(m.co.enter((*poll.Context)(ctx)))
	var zero T
	return output(zero, m.step(&m.co, &m.frame))
}

func (m *procMachine[S, T]) Drop() { m.unwind(func() { m.step(&m.co, &m.frame) }) }
