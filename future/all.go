package future

import "github.com/futures/futures/internal/leaf/drop"

// All2 is [All] for two futures of different types.
func All2[A, B any](a Future[Result[A]], b Future[Result[B]]) Future[Result[Pair[A, B]]] {
	return newAllOf("future.All2", 2, a, b, nil, nil, func(q Quad[A, B, Unit, Unit]) Pair[A, B] {
		return Pair[A, B]{q.First, q.Second}
	})
}

// All3 is [All] for three futures of different types.
func All3[A, B, C any](a Future[Result[A]], b Future[Result[B]], c Future[Result[C]]) Future[Result[Triple[A, B, C]]] {
	return newAllOf("future.All3", 3, a, b, c, nil, func(q Quad[A, B, C, Unit]) Triple[A, B, C] {
		return Triple[A, B, C]{q.First, q.Second, q.Third}
	})
}

// All4 is [All] for four futures of different types.
func All4[A, B, C, D any](
	a Future[Result[A]], b Future[Result[B]], c Future[Result[C]], d Future[Result[D]],
) Future[Result[Quad[A, B, C, D]]] {
	return newAllOf("future.All4", 4, a, b, c, d, func(q Quad[A, B, C, D]) Quad[A, B, C, D] { return q })
}

// A Quad is the value of [All4].
type Quad[A, B, C, D any] struct {
	First  A
	Second B
	Third  C
	Fourth D
}

// Get returns all four values.
func (q Quad[A, B, C, D]) Get() (A, B, C, D) { return q.First, q.Second, q.Third, q.Fourth }

// Drop discards all four values.
func (q Quad[A, B, C, D]) Drop() {
	drop.All(Pair[A, B]{q.First, q.Second}.Drop, Pair[C, D]{q.Third, q.Fourth}.Drop)
}

// An allOf joins the first n of its four parts, and packs their values into an Out.
type allOf[A, B, C, D, Out any] struct {
	fanout[error]
	few  [4]Future[error] // holds the children of the fanout
	a    part[A]
	b    part[B]
	c    part[C]
	d    part[D]
	pack func(Quad[A, B, C, D]) Out
}

func newAllOf[A, B, C, D, Out any](
	name string, n int,
	a Future[Result[A]], b Future[Result[B]], c Future[Result[C]], d Future[Result[D]],
	pack func(Quad[A, B, C, D]) Out,
) Future[Result[Out]] {
	if a == nil || b == nil || n > 2 && c == nil || n > 3 && d == nil {
		panic(name + ": nil future")
	}
	j := &allOf[A, B, C, D, Out]{pack: pack}
	j.a.f, j.b.f, j.c.f, j.d.f = a, b, c, d
	parts := j.parts()
	j.fanout = newFanout(name, parts[:n], j.few[:0])
	return j
}

func (j *allOf[A, B, C, D, Out]) parts() [4]Future[error] {
	return [4]Future[error]{&j.a, &j.b, &j.c, &j.d}
}

func (j *allOf[A, B, C, D, Out]) Poll(ctx *Context) Poll[Result[Out]] {
	var err error
	if !j.poll(ctx, func(_ int, e error) bool { err = e; return e != nil }) {
		return Pending[Result[Out]]()
	}
	if err != nil {
		ctx.Protect(j.Drop)
		return Ready(Err[Out](err))
	}
	j.end()
	return Ready(Ok(j.pack(Quad[A, B, C, D]{j.a.take(), j.b.take(), j.c.take(), j.d.take()})))
}

func (j *allOf[A, B, C, D, Out]) Describe() Wait { return j.describe("join") }

func (j *allOf[A, B, C, D, Out]) Drop() {
	j.finish(func(i int) { drop.Value(j.parts()[i]) }).Raise()
}

// A part keeps the output of a future and is ready with only its error, so that futures of
// different types can share a fanout.
type part[T any] struct {
	f   Future[Result[T]] // nil once it is ready
	out Result[T]
}

func (p *part[T]) Poll(ctx *Context) Poll[error] {
	out, ready := p.f.Poll(ctx).Get()
	if ready {
		p.f, p.out = nil, out
	}
	return Poll[error]{out.Err, ready}
}

func (p *part[T]) Describe() Wait { return Describe(p.f) }

func (p *part[T]) take() T { return drop.Take(&p.out).Value }

// Drop drops the future, or discards its output.
func (p *part[T]) Drop() {
	if p.f != nil {
		drop.Field(&p.f)
	} else {
		drop.Take(&p.out).Drop()
	}
}
