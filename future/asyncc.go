//nolint:unused // used by generated code
package future

// This file is for the code that asyncc generates. That tool exports every name here that
// begins with "asyncc", so none of them is part of the API.
//
// A type named for a function is the future of that function, as a value that can live in
// the frame of a compiled body. Its asynccInit takes the arguments.

type asynccYield = yield

func (y *yield) asynccInit() *yield {
	*y = 0
	return y
}

type asynccRace[T any] = race[T]

func (r *race[T]) asynccInit(fs ...Future[T]) *race[T] { return r.init("future.Race", fs) }

type asynccSelect[T any] struct {
	race race[T]
	selection[T]
}

func (s *asynccSelect[T]) asynccInit(fs ...Future[T]) *asynccSelect[T] {
	s.selection.race = s.race.init("future.Select", fs)
	return s
}

type asynccSelect2[A, B any] = select2[A, B]

func (s *select2[A, B]) asynccInit(a Future[A], b Future[B]) *select2[A, B] { return s.init(a, b) }

type asynccArm[T any] struct{ arm Case[T] }

func (a *asynccArm[T]) asynccInit(f Future[T]) *Case[T] {
	a.arm = Case[T]{f: f}
	return &a.arm
}

type asynccChoose = choose

func (c *choose) asynccInit(arms ...Choice) *choose {
	c.init(arms)
	return c
}

// A method named for another does the same, and wakes through ctx unless that is nil.

func (p *Promise[T]) asynccResolve(ctx *Context, v T) bool { return p.settle(ctx, Ok(v)) }

func (p *Promise[T]) asynccReject(ctx *Context, err error) bool { return p.reject(ctx, err) }
