package future

import (
	"reflect"

	"github.com/futures/futures/internal/leaf/drop"
)

// A Case is an arm of a [Choose]: a future to wait for, and a place for its output. Make
// one with [Arm] or [ArmStream]. Like a future it has one owner, and it can be in only one
// Choose at a time.
//
// An arm is finished once its future has been ready, or has been dropped by a Choose. To
// use it again, call [Case.Reset]. A nil *Case and the zero Case are disabled: like a nil
// channel in Go's select, they never win.
type Case[T any] struct {
	// Value is the output with which the arm last won. It belongs to the arm's owner.
	Value T

	f    Future[T]    // nil if the arm is disabled or finished
	more func(T) bool // of a stream's arm: whether f may be polled again after this output

	kept     bool // a Choose does not drop the future
	choosing bool // it is in a Choose that has not ended
	finished bool
	won      bool // Value came from the latest Choose, and has not been discarded
}

// Arm returns an arm that waits for f and owns it. If the arm loses, [Choose] drops f, so
// arms that are made afresh in each round of a loop need no clean-up. To go on waiting for
// f in the next round, call [Case.Keep]. If f is nil, the arm is disabled.
func Arm[T any](f Future[T]) *Case[T] { return &Case[T]{f: f} }

// ArmStream returns an arm that waits for the next item of s, which is a stream.Stream such
// as a channel's Receiver. Make it once, before a loop: win or lose, it is armed for the next
// round, and it allocates nothing more. At the end of s it wins with an empty Option, and is
// then finished. The arm only borrows s, as stream.Next does, and needs no clean-up.
//
// If the items are Results, such as the lines of a connection, an [Arm] of stream.TryNext in
// each round is easier to read, because it reports the end as an error.
func ArmStream[T any](s interface {
	PollNext(*Context) Poll[Option[T]]
}) *Case[Option[T]] {
	if s == nil {
		panic("future.ArmStream: nil stream")
	}
	c := Arm(&nextItem[T]{s}).Keep()
	c.more = func(item Option[T]) bool { return item.OK }
	return c
}

// nextItem is the future of a stream's next item, any number of times over.
type nextItem[T any] struct {
	s interface {
		PollNext(*Context) Poll[Option[T]]
	}
}

func (n *nextItem[T]) Poll(ctx *Context) Poll[Option[T]] { return n.s.PollNext(ctx) }

func (n *nextItem[T]) Describe() Wait { return describe(n.s) }

// Keep makes c keep its future when it loses, or when its Choose is dropped, so that the
// wait goes on in the next round. That holds for the futures of later Resets too. The owner
// must call [Case.Stop] in the end, usually with defer. Keep returns c.
func (c *Case[T]) Keep() *Case[T] {
	c.kept = true
	return c
}

// Reset makes c wait for f, and drops any other future that it was waiting for. If f is nil,
// c is disabled. Reset panics if c is in a Choose that has not ended.
func (c *Case[T]) Reset(f Future[T]) {
	if c.choosing {
		panic("future.Case.Reset: the arm is in a Choose that has not ended")
	}
	// A timer that its owner has reset comes back as the same future, and must not be dropped.
	if c.f != nil && reflect.ValueOf(f).Kind() == reflect.Pointer && f == c.f {
		return
	}
	c.Stop()
	c.f = f
}

// Stop disables c, and drops its future if it has one, as [Drop] does. It leaves Value alone.
// It may be called at any time, any number of times, and on a nil arm.
func (c *Case[T]) Stop() {
	if c == nil {
		return
	}
	c.more, c.finished, c.won = nil, false, false
	if c.f != nil {
		Drop(drop.Take(&c.f))
	}
}

// Drop discards Value if c has just won, and otherwise drops its future. It is how the library
// throws away the output of a [Choose]. Do not defer it, since that would close a connection or
// release a lock that you took from Value. Defer [Case.Stop] instead.
func (c *Case[T]) Drop() {
	switch {
	case c == nil:
	case c.won:
		c.won = false
		drop.Output(&c.Value)
	case c.f != nil:
		c.finished = true
		drop.Field(&c.f)
	}
}

func (c *Case[T]) enlist() (enabled bool) {
	switch {
	case c == nil:
		return false
	case c.choosing:
		panic("future.Choose: an arm was given twice, or is in another Choose that has not ended")
	case c.finished:
		panic("future.Choose: an arm was used again after it had won or been dropped; " +
			"make a new one, Reset it or Stop it, or Keep it so that it survives losing")
	case c.f == nil:
		return false
	}
	c.choosing, c.won = true, false
	return true
}

func (c *Case[T]) poll(ctx *Context) (won bool) {
	if c.f == nil { // stopped during the Choose
		return false
	}
	if c.kept {
		defer ctx.HideDeadline()()
	}
	p := c.f.Poll(ctx)
	if !p.ready {
		return false
	}
	c.Value, c.won = p.value, true
	if c.more == nil || !c.more(p.value) {
		c.f, c.finished = nil, true
	}
	return true
}

func (c *Case[T]) describe() (w Wait, enabled bool) { return Describe(c.f), c.f != nil }

func (c *Case[T]) release() (mustDrop bool) {
	c.choosing = false
	return !c.kept && c.f != nil
}
