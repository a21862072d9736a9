package stream

import (
	"slices"

	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/leaf/drop"
	"github.com/futures/futures/internal/leaf/panics"
)

// Chain returns the items of each stream in turn. Chains of chains are flattened,
// so one may be built in a loop.
func Chain[T any](streams ...Stream[T]) Stream[T] {
	if slices.Contains(streams, nil) {
		panic("stream.Chain: nil stream")
	}
	c := new(chain[T])
	c.tail = &c.head
	for _, s := range streams {
		inner, ok := s.(*chain[T])
		if !ok || inner.tail == nil {
			l := &link[T]{input: input[T]{s}}
			*c.tail, c.tail = l, &l.rest
		} else if head, tail := inner.take(); head != nil {
			*c.tail, c.tail = head, tail
		}
	}
	return c
}

// A chain is a linked list, so that another can take it over in constant time.
type chain[T any] struct {
	head *link[T]
	tail **link[T] // where the next link would go; nil at the end
}

type link[T any] struct {
	input[T]
	rest *link[T]
}

// take ends c, and returns what it held.
func (c *chain[T]) take() (head *link[T], tail **link[T]) {
	return drop.Take(&c.head), drop.Take(&c.tail)
}

func (c *chain[T]) PollNext(ctx *future.Context) step[T] {
	if c.tail == nil {
		panics.Finished("stream.Chain")
	}
	for c.head != nil {
		v, ok, ended := c.head.next(ctx)
		if ok {
			return item(v)
		} else if !ended {
			return pending[T]()
		}
		c.head = c.head.rest
		if c.head != nil && ctx.YieldIfDue() {
			return pending[T]()
		}
	}
	c.tail = nil
	return end[T]()
}

func (c *chain[T]) Describe() future.Wait {
	if c.head == nil {
		return future.Wait{What: "ready"}
	}
	return c.head.Describe()
}

func (c *chain[T]) Drop() {
	var drops []func()
	for l, _ := c.take(); l != nil; l = l.rest {
		drops = append(drops, l.drop)
	}
	drop.All(drops...)
}
