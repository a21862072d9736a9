//nolint:unused // used by generated code
package async

import (
	"reflect"
	"runtime"
	"slices"

	"github.com/futures/futures/internal/leaf/drop"
	"github.com/futures/futures/internal/leaf/panics"
)

// A compiled body is resumed from the top: each step function calls the next. In a recursion
// that would cost its depth at every wait, and so would each panic that a level raises again.
// A recursion is therefore cut into stretches, which are resumed and unwound one at a time.

// stretchLength is the number of calls in a stretch. A shallower recursion is left as it is.
const stretchLength = 16

// asynccLevel begins a recursive function. It returns how far down its stretch the call is.
func asynccLevel(co *Co) uint8 { return drop.Take(&co.ctx.Worker().Nest.Level) }

// asynccRecurse is for a function at the given level, which is about to call step for the first
// time. It returns what to call instead.
func asynccRecurse[F any](co *Co, level uint8, step F) F {
	level++
	if level < stretchLength {
		co.ctx.Worker().Nest.Level = level
		return step
	}
	x := co.needExtra()
	x.stretch = &stretch{co: co, outer: x.stretch, step: reflect.ValueOf(step)}
	step, _ = reflect.TypeAssert[F](reflect.MakeFunc(reflect.TypeFor[F](), x.stretch.resume))
	return step
}

// A stretch stands for the first call in it. It keeps the outcome until the caller is resumed.
// Package reflect lets it do so for any number of results, whose types may have no name.
type stretch struct {
	co      *Co
	outer   *stretch
	step    reflect.Value
	args    []reflect.Value
	results []reflect.Value // of the latest step

	over     bool
	exited   bool // by runtime.Goexit
	panicked *panics.Panic
}

// resume takes the place of the step function. It runs the innermost stretch, and whenever
// that ends, the one around it.
func (s *stretch) resume(args []reflect.Value) []reflect.Value {
	if s.args == nil {
		s.args = slices.Clone(args)
	}
	defer s.raise()
	panics.Persist(func() { // a runtime.Goexit must unwind them all
		for !s.over {
			if over := s.co.extra.stretch.run(); !over {
				return
			}
		}
	})
	return s.results
}

// run takes a step, and reports whether that was the last.
func (s *stretch) run() (over bool) {
	s.exited = true
	s.try()
	s.exited = false
	return s.over
}

func (s *stretch) try() {
	returned := false
	defer func() {
		switch v := recover(); {
		case returned:
		case v == nil || Dropped(v):
			s.panicked = &panics.Panic{Value: v}
		default:
			s.panicked = s.co.ctx.Capture(v)
		}
		if !returned || s.results[len(s.results)-1].Bool() {
			s.over, s.co.extra.stretch = true, s.outer
		}
	}()
	s.results = s.step.Call(s.args)
	returned = true
}

// raise passes on the panic or the runtime.Goexit that ended the stretch, if any.
func (s *stretch) raise() {
	if s.panicked == nil {
		return
	}
	if s.panicked.Value != nil || !s.exited {
		defer s.co.ctx.Rethrow(s.panicked)
	}
	if s.exited {
		runtime.Goexit()
	}
}
