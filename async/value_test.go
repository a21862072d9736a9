package async_test

import (
	"bytes"
	"errors"
	"reflect"
	"runtime/debug"
	"testing"

	"github.com/futures/futures/async"
	"github.com/futures/futures/executor"
	"github.com/futures/futures/future"
	"github.com/futures/futures/futuretest"
	"github.com/futures/futures/internal/tests/exectest"
	"github.com/futures/futures/stream"
)

func hasAStack() bool { return bytes.Contains(debug.Stack(), []byte("iter.Pull")) }

func namedBody(*async.Co) bool { return hasAStack() }

func genericBody[T any](*async.Co) bool { return hasAStack() }

func inferredBody[T ~bool](*async.Co) T { return T(hasAStack()) }

func namedGenerator(_ *async.Co, yield func(bool)) { yield(hasAStack()) }

type (
	handler      struct{}
	boxed[T any] struct{ handler }
)

func (handler) byValue(*async.Co) bool              { return hasAStack() }
func (*handler) byPointer(*async.Co) bool           { return hasAStack() }
func (*boxed[T]) generic(*async.Co) bool            { return hasAStack() }
func (handler) items(_ *async.Co, yield func(bool)) { yield(hasAStack()) }

var globalBody = func(*async.Co) bool { return hasAStack() }

func fromGenericCode[T any]() []func(*async.Co) bool {
	return []func(*async.Co) bool{genericBody[T], new(boxed[T]).generic, func(*async.Co) bool { return hasAStack() }}
}

func TestEveryKindOfValueRunsCompiled(t *testing.T) {
	needAsyncc(t)
	b := new(boxed[int])
	var inferred func(*async.Co) bool = inferredBody //nolint:staticcheck // the type gives its type argument
	for i, body := range append(fromGenericCode[string](),
		namedBody, genericBody[int], inferred, b.byValue, b.byPointer, b.generic, globalBody,
	) {
		if futuretest.Step(t, async.Func(body)).WantReady() {
			t.Errorf("body %d is on a stack", i)
		}
	}
	for _, body := range []func(*async.Co, func(bool)){
		namedGenerator, b.items, func(_ *async.Co, yield func(bool)) { yield(hasAStack()) },
	} {
		exectest.Equal(t, exectest.Run(t, executor.New(), stream.Collect(stream.Generate(body))), []bool{false})
	}
}

func TestACompiledBodyLaunchesAGeneratorThatItHolds(t *testing.T) {
	needAsyncc(t)
	exectest.Equal(t, exectest.Run(t, executor.New(), async.Func(func(co *async.Co) []bool {
		held := async.Await(co, future.Value(namedGenerator))
		later := func() stream.Stream[bool] { return stream.Generate(held) }
		stacks := async.Await(co, stream.Collect(stream.Generate(held)))
		return append(append(stacks, async.Await(co, stream.Collect(later()))...), hasAStack())
	})), []bool{false, false, false})
}

func TestEveryLaunchCompilesAValue(t *testing.T) {
	needAsyncc(t)
	var stacks []bool
	failure := errors.New("failed")
	h := struct {
		proc func(*async.Co)
		do   func(*async.Co) error
		try  func(*async.Co) (int, error)
	}{
		func(*async.Co) { stacks = append(stacks, hasAStack()) },
		func(*async.Co) error { stacks = append(stacks, hasAStack()); return failure },
		func(*async.Co) (int, error) { stacks = append(stacks, hasAStack()); return 7, failure },
	}
	futuretest.Step(t, async.Proc(h.proc)).WantReady()
	exectest.Is(t, futuretest.Step(t, async.Do(h.do)).WantReady().Err, failure)
	exectest.Is(t, futuretest.Step(t, async.Func(h.do)).WantReady(), failure)
	exectest.Equal(t, futuretest.Step(t, async.Try(h.try)).WantReady().Value, 7)
	exectest.Is(t, async.Exec(t.Context(), executor.New(), h.proc), nil)
	exectest.Is(t, async.Exec(t.Context(), executor.New(), h.do), failure)
	futuretest.Step(t, async.Proc(h.proc, async.OwnGoroutine())).WantReady()
	exectest.Equal(t, stacks[:6], make([]bool, 6))
	exectest.Equal(t, len(stacks), 7)
}

// A function that calls a compiled value must not be taken for that value.
func TestAValueIsStillAnOrdinaryFunction(t *testing.T) {
	var log []string
	inner := []func(*async.Co){func(co *async.Co) {
		async.Await(co, future.Yield())
		log = append(log, "inner")
	}}[0]
	outer := func(co *async.Co) {
		log = append(log, "before")
		inner(co)
		log = append(log, "after")
	}
	made, _ := reflect.TypeAssert[func(*async.Co)](reflect.MakeFunc(reflect.TypeOf(outer), reflect.ValueOf(outer).Call))
	for _, body := range []func(*async.Co){outer, made} {
		log = nil
		f := async.Proc(body)
		exectest.Equal(t, log, nil)
		exectest.Run(t, executor.New(), f)
		exectest.Equal(t, log, []string{"before", "inner", "after"})
	}
	exectest.Equal(t, namedBody(nil), false)
}

func TestAValueIsLaunchedWithTheAllocationsOfALiteral(t *testing.T) {
	needAsyncc(t)
	n := 0
	values := []func(*async.Co){func(*async.Co) { n++ }}
	var f future.Future[future.Unit]
	literal := testing.AllocsPerRun(100, func() { f = async.Proc(func(*async.Co) { n++ }) })
	exectest.Equal(t, testing.AllocsPerRun(100, func() { f = async.Proc(values[0]) }), literal)
	futuretest.Step(t, f).WantReady()
	exectest.Equal(t, n, 1)
}
