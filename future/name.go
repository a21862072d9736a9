package future

import "github.com/futures/futures/internal/rt/poll"

// These make each future that adds something to one other a poll.Wrapper.

func (c *catch[T]) Wrapped() poll.Inner    { return c.f }
func (c *chain[T, U]) Wrapped() poll.Inner { return c.source }
func (f *finally[T]) Wrapped() poll.Inner  { return f.f }
func (l *loan[T]) Wrapped() poll.Inner     { return l.f }
func (o *orValue[T]) Wrapped() poll.Inner  { return o.f }
