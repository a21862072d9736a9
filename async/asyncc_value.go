//nolint:unused // used by generated code
package async

import (
	"reflect"
	"runtime"
	"strings"
	"sync"

	"github.com/futures/futures/future"
)

// A compiled function that can be a body stays an ordinary function, but begins with
//
//	if asynccAsked(co) { return asynccAnswer(co, its compiled form) }
//
// So whoever holds it as a value gets the compiled form, over the same variables, by calling
// it with a Co that asks. No other function may be called that way, since it would run.

// answerers tells, for a code pointer, whether the code there begins with that test.
var answerers sync.Map

// asynccValue is called where such a function becomes a value. name is empty for a literal.
//
// A code pointer does not identify a function. Closures share one, which is why each value is
// asked for itself. So may unrelated functions, if it is that of a stub which calls them. It
// therefore counts only if the runtime places it in the function, or in the caller's file.
func asynccValue[F any](fn F, name string) F {
	pc := reflect.ValueOf(fn).Pointer()
	if _, known := answerers.Load(pc); known {
		return fn
	}
	if code := runtime.FuncForPC(pc); code != nil {
		file, _ := code.FileLine(pc)
		_, here, _, _ := runtime.Caller(1)
		// The runtime marks a method value and a generic function with these suffixes.
		symbol := strings.TrimSuffix(strings.TrimSuffix(code.Name(), "-fm"), "[...]")
		answerers.Store(pc, file == here || strings.HasSuffix(symbol, "."+name))
	}
	return fn
}

// A question is what a Co that asks carries.
type question struct {
	fallible bool // the output is to be a Result, even of a body that has no value
	answer   any
}

var askers = sync.Pool{New: func() any {
	return &Co{options: options{asking}, extra: &extra{question: new(question)}}
}}

// ask returns the compiled form of fn, which call calls, or nil if it has none.
func ask(fn any, fallible bool, call func(*Co)) (answer any) {
	if answers, _ := answerers.Load(reflect.ValueOf(fn).Pointer()); answers != true {
		return nil
	}
	co, _ := askers.Get().(*Co)
	q := co.extra.question
	q.fallible = fallible
	call(co)
	answer, q.answer = q.answer, nil
	askers.Put(co)
	return answer
}

// compiled is ask for the future of a body. Options are for bodies on a stack.
func compiled[T any](fn any, opts []Option, fallible bool, call func(*Co)) future.Future[T] {
	if len(opts) > 0 {
		return nil
	}
	f, _ := ask(fn, fallible, call).(future.Future[T])
	if body, ok := f.(linked); ok {
		body.link().noteMade() // by our caller, and not by fn
	}
	return f
}

func asynccAsked(co *Co) bool { return co != nil && co.mode == asking }

// asynccAnswer returns zeros, for the function that was asked to return.
func asynccAnswer[A, B, S any](co *Co, step func(*Co, *S) (A, B, bool), frame ...S) (_ A, _ B) { //nolint:unparam // see above
	_, hasValueAndError := any((*B)(nil)).(*error)
	switch q := co.extra.question; {
	case hasValueAndError:
		q.answer = newMachine[future.Result[A]](step, frame)
	case q.fallible:
		q.answer = newMachine[future.Result[future.Unit]](step, frame)
	default:
		q.answer = newMachine[A](step, frame)
	}
	return
}

// A generator answers with the function that starts it.

func asynccAnswerGenerator(co *Co, start any) { co.extra.question.answer = start }

func asynccAskGenerator(fn any, call func(*Co)) (start any) { return ask(fn, false, call) }
