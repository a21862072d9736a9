package transport

import (
	"github.com/futures/futures/future"
	"github.com/futures/futures/waker"
)

// A Leftover is input that has left the connection, and not yet reached a caller.
type Leftover []byte

// MoveTo moves what fits into p, and lets go of the buffer once that is empty.
func (l *Leftover) MoveTo(p []byte) int {
	n := copy(p, *l)
	*l = (*l)[n:]
	if len(*l) == 0 {
		*l = nil
	}
	return n
}

// Prepend returns a Stream that is s, except that its input begins with early.
func Prepend(early Leftover, s Stream) Stream { return &prepended{s, early} }

type prepended struct {
	Stream
	early Leftover
}

func (t *prepended) Read(ctx *future.Context, wk waker.Waker, p []byte) (int, bool, error) {
	if len(t.early) > 0 {
		return t.early.MoveTo(p), true, nil
	}
	return t.Stream.Read(ctx, wk, p)
}

// Bare returns s without what [Prepend] has added, for a caller that asks what kind of Stream it is.
func Bare(s Stream) Stream {
	if t, ok := s.(*prepended); ok {
		return Bare(t.Stream)
	}
	return s
}
