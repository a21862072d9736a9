//nolint:unused // used by generated code
package async

import (
	"reflect"

	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/leaf/drop"
	"github.com/futures/futures/internal/leaf/panics"
	"github.com/futures/futures/internal/rt/poll"
)

// A machine is a compiled body with the output T. Its step function goes on from where the frame
// says that it was, and returns the body's results and true, or else suspends and returns false.
//
// A and B are the types of those results. S is a struct, or, if the body is no literal, an
// interface that holds a pointer to one. The constructors take that as an optional argument.
type machine[T, A, B, S any] struct {
	co    Co
	step  func(*Co, *S) (A, B, bool)
	frame S
}

// none stands for a result that a body does not have.
type none = struct{}

func newMachine[T, A, B, S any](step func(*Co, *S) (A, B, bool), frame []S) future.Future[T] {
	m := &machine[T, A, B, S]{step: step}
	if len(frame) > 0 {
		m.frame = frame[0]
	}
	m.co.noteMade()
	return m
}

func asynccFunc[T, S any](step func(*Co, *S) (T, none, bool), frame ...S) future.Future[T] {
	return newMachine[T](step, frame)
}

func asynccTry[T, S any](step func(*Co, *S) (T, error, bool), frame ...S) future.Future[future.Result[T]] {
	return newMachine[future.Result[T]](step, frame)
}

func asynccDo[S any](step func(*Co, *S) (error, none, bool), frame ...S) future.Future[future.Result[future.Unit]] {
	return newMachine[future.Result[future.Unit]](step, frame)
}

func asynccProc[S any](step func(*Co, *S) (none, none, bool), frame ...S) future.Future[future.Unit] {
	return newMachine[future.Unit](step, frame)
}

func asynccTryProc[S any](step func(*Co, *S) (none, none, bool), frame ...S) future.Future[future.Result[future.Unit]] {
	return newMachine[future.Result[future.Unit]](step, frame)
}

func (m *machine[T, A, B, S]) Poll(ctx *future.Context) future.Poll[T] {
	defer m.leave(m.co.enter((*poll.Context)(ctx)))
	a, b, done := m.step(&m.co, &m.frame)
	if !done {
		return future.Pending[T]()
	}
	return future.Ready(output[T](a, b))
}

// output makes a body's output of its results.
func output[T, A, B any](a A, b B) (out T) {
	switch p := any(&out).(type) {
	case *A: // Func and Proc
		*p = a
	case *future.Result[A]: // Try and TryProc
		p.Value = a
		p.Err, _ = any(b).(error)
	case *future.Result[future.Unit]: // Do
		p.Err, _ = any(a).(error)
	}
	return out
}

// Drop unwinds the body, and discards its output if it recovers and returns one.
func (m *machine[T, A, B, S]) Drop() {
	m.co.mustNotBeSpawned()
	defer m.release()
	m.co.drop(func() {
		defer func() {
			if v := recover(); v != nil && !Dropped(v) {
				m.co.report(m.co.ctx.Capture(v))
			}
		}()
		a, b, _ := m.step(&m.co, &m.frame)
		discard(&m.co, output[T](a, b))
	})
}

func discard[T any](co *Co, out T) { co.report(panics.Try(func() { drop.Output(&out) })...) }

func (m *machine[T, A, B, S]) Describe() future.Wait { return m.co.describe(m.TaskName()) }

func (m *machine[T, A, B, S]) link() *Co { return &m.co }

// TaskName gives the name that the body has when it is not compiled. Where that is not the
// name of step, it is the tag of the frame's last field.
func (m *machine[T, A, B, S]) TaskName() string {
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
func (m *machine[T, A, B, S]) leave(first bool) {
	if m.co.direct {
		m.abandonAndLeave(first)
	} else if m.co.leave(first) {
		m.co.end()
		m.release()
	}
}

func (m *machine[T, A, B, S]) abandonAndLeave(first bool) {
	defer m.leave(first) // even after a runtime.Goexit in a Drop
	m.co.abandonDirect()
}

// release lets go of the body's variables. A frame that is an interface stays, for TaskName,
// and is emptied instead.
func (m *machine[T, A, B, S]) release() {
	if callee, ok := any(&m.frame).(*any); ok {
		reflect.ValueOf(*callee).Elem().SetZero()
	} else {
		drop.Take(&m.frame)
	}
}
