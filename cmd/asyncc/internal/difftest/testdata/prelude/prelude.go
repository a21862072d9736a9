// This file is copied into each generated package.

package prelude

import (
	"github.com/futures/futures/async"
	"github.com/futures/futures/future"
	"github.com/futures/futures/cmd/asyncc/internal/difftest/testdata/probe"
)

type (
	pt    struct{ A, B int }
	outer struct {
		tag byte
		pt
	}
	box[T any] struct{ v T }
	flag       bool
	plusser    interface{ Plus(int) int }
	rescuer    interface{ Rescue(int) }
)

func point(n int) pt            { return pt{n, n + 1} }
func quad(n int) [4]int         { return [4]int{n, 1, 2, 3} }
func two(n int) (int, int)      { return probe.V(n), n + 1 }
func adder(n int) func(int) int { probe.Log(n); return func(m int) int { return probe.V(n + m) } }
func send(c chan int, a, b int) { c <- a - b }
func noteAll(ns ...int)         { probe.Note(ns) }

func noteTyped(b byte, f flag, n int) { probe.Note(b, f, n) }

func (p pt) Plus(n int) int { return probe.V(p.A + n) }
func (p pt) Total() int     { return p.A + p.B }
func (p pt) Note(n int)     { probe.Note(p, n) }
func (p *pt) Add(n int) int { p.A += n; return probe.V(p.A) }
func (p *pt) Next() int     { p.B++; return p.A + p.B }

func rescue(n int, p *int) { *p += n; probe.Log(recover()) }
func rescueAny[T any](v T) { probe.Log(v, recover()) }
func (p pt) Rescue(n int)  { probe.Log(p, n, recover()) }
func (p *pt) Mend(n int)   { p.B = n; probe.Log(recover()) }

func wait(co *async.Co, n int) int { return async.Await(co, probe.Later(n, n)) }

func launch(body func(*async.Co) int) future.Future[int] { return async.Func(body) }

// launchAround calls body as an ordinary function.
func launchAround(body func(*async.Co) int) future.Future[int] {
	return launch(func(co *async.Co) int { return probe.V(1) + body(co) + probe.V(2) }) // stack
}

func coLast(n int, c *async.Co) int { return wait(c, n) + 1 }

func echo[T any](co *async.Co, v T) T { return async.Await(co, probe.Later(1, v)) }

func zero[T any](co *async.Co) (v T) { return echo(co, v) }

func waitTwo(co *async.Co, n int) (a, b int) { return wait(co, n), wait(co, n+1) }

func waitAll(co *async.Co, ns ...int) (sum int) {
	probe.Log(ns == nil)
	for _, n := range ns {
		sum += wait(co, n)
	}
	return sum
}

// each ranges over operands whose types are parameters.
func each[S ~[]E, M ~map[int]E, C ~chan E, N ~byte, E ~int](co *async.Co, s S, m M, c C, n N) (sum E) {
	for _, v := range s[:2] {
		sum += echo(co, v)
	}
	for range m {
		sum += E(wait(co, 0))
	}
	for v := range c {
		sum += echo(co, v)
	}
	for i := range n {
		sum += E(echo(co, i))
	}
	return sum
}

func even(co *async.Co, n int) int {
	if n == 0 {
		return wait(co, 1)
	}
	return odd(co, n-1) + 1
}

func odd(co *async.Co, n int) int {
	defer probe.Note("odd", n)
	if n == 0 {
		return 0
	}
	return even(co, n-1) * 2
}

// dive recurses deeply enough to be resumed in stretches, and recovers at one level in some calls.
func dive(co *async.Co, depth, n int) (res int) {
	if depth%16 == n&15 {
		defer rescue(1, &res)
	} else if depth%16 == 15 {
		defer probe.Note("dive", depth)
	}
	if depth > 0 {
		res = dive(co, depth-1, n) + 1
	}
	if depth%11 == 0 {
		res += wait(co, 1)
	}
	return res
}

// guarded recovers from panics and drops, so that its caller goes on after them.
func guarded(co *async.Co, n int) (res int) {
	defer rescue(1, &res)
	return wait(co, n)
}

func (p pt) Wait(co *async.Co, n int) int { p.A += wait(co, n); return p.A }

func (p *pt) WaitAdd(co *async.Co, n int) int { return p.Add(wait(co, n)) }

func (p pt) Body(co *async.Co) int { return p.Wait(co, p.B) }

func (p *pt) Grow(co *async.Co) int { return p.WaitAdd(co, 1) }

func (p pt) Try(co *async.Co) (int, error) { return async.TryAwait(co, probe.Fallible(p.A)) }

func (p pt) Items(co *async.Co, yield func(int)) {
	defer p.Note(0)
	yield(p.A)
	yield(wait(co, p.B))
}

func (b *box[T]) Get(co *async.Co) T { return echo(co, b.v) }
