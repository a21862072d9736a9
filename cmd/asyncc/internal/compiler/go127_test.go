//go:build go1.27 && !js

package compiler_test

import "testing"

func TestGenericMethodsAreCompiled(t *testing.T) {
	p := newProgram(t)
	p.add("lib", `package lib; import "~/async"
		type Plain struct{}
		func (Plain) Echo[T any](co *async.Co, v T) T { async.Sleep(co, 1); return v }
		func (*Plain) Zero[T any](co *async.Co) (v T) { async.Sleep(co, 1); return }
		func (Plain) Items[T any](co *async.Co, yield func(T)) { yield(*new(T)) }
		type Box[E any] struct{ v E }
		func (b *Box[E]) Map[T any, F ~func(E) T](co *async.Co, f F) T { async.Sleep(co, 1); return f(b.v) }
		func (Box[_]) Zero[T any](co *async.Co) (v T) { return Plain.Echo[T](Plain{}, co, v) }
		func (Box[E]) Items[T any](co *async.Co, yield func(T)) {}`)
	p.add("p", `package p; import ("~/async"; "~/stream"; "lib")
		type outer struct{ lib.Plain }
		func f(co *async.Co, o outer, b *lib.Box[int]) {
			_ = o.Echo(co, 1) + o.Echo[int](co, 2) + o.Zero[int](co) + b.Zero[int](co)
			_ = b.Map(co, func(int) string { return "" }) + b.Map[string](co, func(int) string { return "" })
			_, _ = async.Func(o.Zero[int]), async.Func[int](b.Zero)
			_, _ = stream.Generate(o.Items[int]), stream.Generate(b.Items[int])
			_ = []func(*async.Co) int{o.Zero[int], b.Zero}
		}`)
}

func TestTheOtherNewFormsOfGo127AreCompiled(t *testing.T) {
	newProgram(t).add("p", `package p; import "~/async"
		type inner struct{ n int }
		type outer struct{ inner }
		func same[T any](v T) T { return v }
		func one(co *async.Co) int { async.Sleep(co, 1); return 1 }
		func f(co *async.Co, n int, funcs chan func(int) int, ints chan int) {
			_ = map[int]outer{0: {n: n}, 1: {n: one(co)}}
			_ = map[int]func(int) int{0: same, one(co): same}
			select {
			case funcs <- same:
			case ints <- one(co):
			}
		}`)
}
