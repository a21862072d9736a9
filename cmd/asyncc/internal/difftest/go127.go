//go:build go1.27

package difftest

// These forms use what is new in Go 1.27.
func init() {
	goVersion = "1.27"
	calls = append(calls, forms(
		`t$(1).m(co, #int) --- type t$ int; func (r t$) m[T any](co *async.Co, v T) T { wait(co, int(r)); return v }`,
		`(&t$[string]{}).m[int](co, #int) --- type t$[E any] struct{}; func (*t$[E]) m[T any](co *async.Co, v T) T { return echo(co, v) }`,
		`async.Await(co, async.Func(t$(2).m[byte])) --- type t$ int; func (r t$) m[T any](co *async.Co) int { return wait(co, int(r)) }`,
		`async.Await(co, launch(t$(2).m[byte])) --- type t$ int; func (r t$) m[T any](co *async.Co) int { return wait(co, int(r)) }`,
		`(outer{A: probe.V(#int), B: wait(co, 1)}).Total()`,
	)...)
}
