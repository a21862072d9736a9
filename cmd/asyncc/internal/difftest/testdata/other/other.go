// Package other has functions that take a Co, and types that its callers cannot name.
package other

import (
	"github.com/futures/futures/async"
	"github.com/futures/futures/future"
	"github.com/futures/futures/cmd/asyncc/internal/difftest/testdata/far"
	"github.com/futures/futures/cmd/asyncc/internal/difftest/testdata/probe"
)

type hidden struct{ A, B, c int }

func (h hidden) Plus(n int) int { return probe.V(h.A + h.c + n) }

func (h hidden) Wait(co *async.Co) int { return Wait(co, h.A) + h.c }

func (h *hidden) Grow(co *async.Co) int { h.c += Wait(co, 1); return h.c }

// A Holder gets its methods through a field that other packages cannot name.
type Holder struct{ hidden }

func Hold(n int) Holder { return Holder{Hidden(n)} }

func Items(co *async.Co, yield func(int)) { yield(Wait(co, 1)) }

func Hidden(n int) hidden { return hidden{n, 1, 2} }

func Far(n int) far.T { return far.T{A: n, B: 3} }

func Nested(n int) map[hidden][]struct{ t far.T } {
	return map[hidden][]struct{ t far.T }{Hidden(n): {{Far(n)}}}
}

func Later(n int) future.Future[hidden] { return probe.Later(1, Hidden(n)) }

func Several(n int) <-chan hidden {
	c := make(chan hidden, 2)
	c <- Hidden(n)
	c <- Hidden(n + 1)
	close(c)
	return c
}

func Sum(h hidden, t far.T, n int) int { return probe.V(h.A - t.A + n) }

func Wait(co *async.Co, n int) int {
	defer probe.Note("other.Wait", n)
	return async.Await(co, probe.Later(n, n+1))
}

func Pause(co *async.Co) { async.Await(co, future.Yield()) }

func Body(co *async.Co) int { return Wait(co, 1) }

func Echo[T any](co *async.Co, v T) T { return async.Await(co, probe.Later(1, v)) }

func Swap[A, B any](co *async.Co, a A, b B) (B, A) { return Echo(co, b), a }

func Rescue(n int, s string) { probe.Log(n, s, recover()) }

var indirect = Wait

// Indirect keeps its callers on a stack.
func Indirect(co *async.Co, n int) int { return indirect(co, n) }
