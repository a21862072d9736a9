package future

import "github.com/futures/futures/internal/diag/names"

// These make each future that adds something to one other a names.Wrapper.

func (c *catch[T]) Wrapped() names.Inner    { return c.f }
func (c *chain[T, U]) Wrapped() names.Inner { return c.source }
func (f *finally[T]) Wrapped() names.Inner  { return f.f }
func (l *loan[T]) Wrapped() names.Inner     { return l.f }
func (o *orValue[T]) Wrapped() names.Inner  { return o.f }
