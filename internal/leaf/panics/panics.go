// Package panics records and reports panics, and keeps clean-up going past them.
package panics

import (
	"fmt"
	"log/slog"
	"runtime/debug"
	"strings"
)

// A Panic is a recovered panic. It has the layout of future.PanicError, so
// that pointers convert between the two.
type Panic struct {
	Value any
	Stack []byte
}

// New records v. Called from the deferred function that recovered v, it sees
// the stack of the place that panicked.
func New(v any) *Panic { return &Panic{Value: v, Stack: debug.Stack()} }

func (p *Panic) Error() string { return fmt.Sprintf("panic: %v", p.Value) }

// Log is the report of last resort, for a panic that has no hook to go to.
func Log(p *Panic) {
	slog.Error("futures: panic", "value", fmt.Sprint(p.Value), "stack", string(p.Stack))
}

// A List holds the panics of one clean-up. A Drop method has no Context to
// report through, so it raises the List as a panic, and whoever recovers that
// unpacks it. Each panic thereby reaches the executor with its own stack.
type List []*Panic

func (l List) Error() string {
	var b strings.Builder
	for _, p := range l {
		fmt.Fprintf(&b, "panic in Drop: %v\n%s", p.Value, p.Stack)
	}
	return b.String()
}

// Raise panics with l, unless it is empty.
func (l List) Raise() {
	if len(l) > 0 {
		panic(l)
	}
}

// Log logs every panic in l.
func (l List) Log() {
	for _, p := range l {
		Log(p)
	}
}

// Try calls f and returns the panics that it raised.
func Try(f func()) (caught List) {
	defer func() { caught = Unpack(recover()) }()
	f()
	return nil
}

// Unpack returns the panics that v stands for. Like New, it is called from the deferred
// function that recovered v, which may be nil.
func Unpack(v any) List {
	switch v := v.(type) {
	case nil:
		return nil
	case List:
		return v
	}
	return List{New(v)}
}

// Each calls f(0) to f(n-1), even if calls panic or end the goroutine, and
// returns the panics.
func Each(n int, f func(i int)) (caught List) {
	for next := 0; next < n; {
		callFrom(&next, n, f, &caught)
	}
	return caught
}

// callFrom makes the calls of Each up to the next panic, all under one defer.
func callFrom(next *int, n int, f func(i int), caught *List) {
	returned := false
	defer func() {
		if returned {
			return
		}
		v := recover()
		*caught = append(*caught, Unpack(v)...)
		for v == nil && *next < n { // the goroutine is ending, so Each will not go on
			callFrom(next, n, f, caught)
		}
	}()
	for *next < n {
		*next++
		f(*next - 1)
	}
	returned = true
}

// Persist calls f again whenever it is cut short, until it returns. The panic
// or runtime.Goexit that cut it short then goes on.
func Persist(f func()) {
	returned := false
	defer func() {
		if !returned {
			Persist(f)
		}
	}()
	f()
	returned = true
}

// Finished panics on behalf of a future or stream that was polled after its end.
func Finished(name string) {
	panic(name + ": polled after it was ready or dropped")
}

// NeedFunc panics on behalf of the named function, unless it was given one.
func NeedFunc(name string, given bool) {
	if !given {
		panic(name + ": nil function")
	}
}

// NeedOptions panics on behalf of an executor's constructor if an option is nil.
func NeedOptions[C any, O ~func(C)](opts []O) {
	for _, opt := range opts {
		if opt == nil {
			panic("an executor cannot be made with a nil task.Option")
		}
	}
}

// TakenTwice is Finished for a future that two tasks may be awaiting by mistake.
func TakenTwice(name string) {
	panic(name + ": polled after it was ready or dropped; for several tasks to await it, use future.Share")
}

// NeedConstructor panics on behalf of a type whose zero value has been used.
func NeedConstructor(name, constructor string, made bool) {
	if !made {
		panic("a zero " + name + " cannot be used; make one with " + constructor)
	}
}
