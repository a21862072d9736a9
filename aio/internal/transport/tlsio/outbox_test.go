package tlsio

import (
	"testing"
	"time"

	"github.com/futures/futures/aio/internal/transport"
	"github.com/futures/futures/async"
	"github.com/futures/futures/delay"
	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/tests/exectest"
	"github.com/futures/futures/sim"
	"github.com/futures/futures/waker"
)

// A narrow stream takes only as many bytes as it has room for.
type narrow struct {
	transport.Stream
	room   int
	got    []byte
	waker  waker.Waker
	closed bool
}

func (s *narrow) Write(_ *future.Context, wk waker.Waker, p []byte, _ bool) (int, transport.Handover, bool, error) {
	n := min(len(p), s.room)
	s.room, s.got, s.waker = s.room-n, append(s.got, p[:n]...), wk
	return n, nil, n > 0, nil
}

func (s *narrow) CancelWrite() {}
func (s *narrow) Close() error { s.closed = true; return nil }

func TestRecordsGoOutAfterACloseWithNoFurtherPoll(t *testing.T) {
	below := &narrow{room: 2}
	o := &outbox{below: below}
	exectest.Run(t, sim.New(1), async.Proc(func(co *async.Co) {
		_, err := o.Write([]byte("record"))
		exectest.Is(t, err, nil)
		o.send(co.Context())
		o.closeWhenSent()
		async.Await(co, delay.For(lingerLimit/2))
		exectest.Equal(t, string(below.got), "re")
		exectest.Equal(t, below.closed, false)

		below.room = 100
		below.waker.Wake()
		async.Await(co, delay.For(time.Millisecond))
		exectest.Equal(t, string(below.got), "record")
		exectest.Equal(t, below.closed, true)
	}))
}

func TestAnOutboxThatOverflowsTakesNoMore(t *testing.T) {
	o := &outbox{below: new(narrow)}
	_, err := o.Write(make([]byte, maxUnsent))
	exectest.Is(t, err, nil)
	for range 2 {
		_, err = o.Write([]byte{0})
		exectest.Is(t, err, errPeerNotReading)
	}
}
