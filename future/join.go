package future

import "github.com/futures/futures/internal/leaf/drop"

// JoinAll returns a future of the outputs of all fs, in input order. With no
// input it is ready at once. Over futures of Result it lets every one settle;
// to stop at the first error, use [All].
//
// Dropping it drops the unfinished futures and discards the outputs of the rest.
func JoinAll[T any](fs ...Future[T]) Future[[]T] {
	return &joinAll[T]{newFanout("future.JoinAll", fs, nil), make([]T, len(fs))}
}

type joinAll[T any] struct {
	fanout[T]
	out []T
}

func (j *joinAll[T]) Poll(ctx *Context) Poll[[]T] {
	if !j.poll(ctx, func(i int, v T) bool { j.out[i] = v; return false }) {
		return Pending[[]T]()
	}
	j.end()
	return Ready(drop.Take(&j.out))
}

func (j *joinAll[T]) Describe() Wait { return j.describe("join") }

func (j *joinAll[T]) Drop() {
	out := drop.Take(&j.out)
	j.finish(func(i int) { drop.Output(&out[i]) }).Raise()
}

// All returns a future of the values of all fs, in input order, or of the first
// error. On an error, as when it is dropped, it drops the unfinished futures and
// discards the values it has. With no input it is ready at once.
func All[T any](fs ...Future[Result[T]]) Future[Result[[]T]] {
	return &all[T]{newFanout("future.All", fs, nil), make([]T, len(fs))}
}

type all[T any] struct {
	fanout[Result[T]]
	out []T
}

func (a *all[T]) Poll(ctx *Context) Poll[Result[[]T]] {
	var last int // the latest child to finish
	var err error
	if !a.poll(ctx, func(i int, r Result[T]) bool { last, a.out[i], err = i, r.Value, r.Err; return err != nil }) {
		return Pending[Result[[]T]]()
	}
	out := drop.Take(&a.out)
	if err == nil {
		a.end()
		return Ready(Ok(out))
	}
	ctx.inner().Report(a.finish(func(i int) {
		if i == last {
			Result[T]{out[i], err}.Drop()
		} else {
			drop.Output(&out[i])
		}
	}))
	return Ready(Err[[]T](err))
}

func (a *all[T]) Describe() Wait { return a.describe("join") }

func (a *all[T]) Drop() {
	out := drop.Take(&a.out)
	a.finish(func(i int) { drop.Output(&out[i]) }).Raise()
}

// A Pair is the output of [Join2].
type Pair[A, B any] struct {
	First  A
	Second B
}

// Get returns both values.
func (p Pair[A, B]) Get() (A, B) { return p.First, p.Second }

// Drop discards both values.
func (p Pair[A, B]) Drop() {
	drop.All(func() { drop.Output(&p.First) }, func() { drop.Output(&p.Second) })
}

// A Triple is the output of [Join3].
type Triple[A, B, C any] struct {
	First  A
	Second B
	Third  C
}

// Get returns all three values.
func (t Triple[A, B, C]) Get() (A, B, C) { return t.First, t.Second, t.Third }

// Drop discards all three values.
func (t Triple[A, B, C]) Drop() {
	Pair[Pair[A, B], C]{Pair[A, B]{t.First, t.Second}, t.Third}.Drop()
}

// Join2 is [JoinAll] for two futures of different types.
func Join2[A, B any](a Future[A], b Future[B]) Future[Pair[A, B]] {
	return Map(JoinAll(sides("future.Join2", a, b)), func(e []Either[A, B]) Pair[A, B] {
		return Pair[A, B]{e[0].First.Value, e[1].Second.Value}
	})
}

// Join3 is [JoinAll] for three futures of different types.
func Join3[A, B, C any](a Future[A], b Future[B], c Future[C]) Future[Triple[A, B, C]] {
	if a == nil || b == nil || c == nil {
		panic("future.Join3: nil future")
	}
	return Map(Join2(Join2(a, b), c), func(p Pair[Pair[A, B], C]) Triple[A, B, C] {
		return Triple[A, B, C]{p.First.First, p.First.Second, p.Second}
	})
}

// sides gives two futures one type.
func sides[A, B any](name string, a Future[A], b Future[B]) (first, second Future[Either[A, B]]) {
	mustExist(name, a)
	mustExist(name, b)
	return Map(a, func(v A) Either[A, B] { return Either[A, B]{First: Some(v)} }),
		Map(b, func(v B) Either[A, B] { return Either[A, B]{Second: Some(v)} })
}
