package aio

import (
	"bufio"
	"bytes"
	"net"
	"time"

	"github.com/futures/futures/aio/internal/transport"
)

// FromHijacked is [FromConn] for the results of the Hijack method of net/http. The input that rw
// has buffered comes first in every kind of read, and deadlines are cleared. Neither c nor rw
// may be used afterwards, and the result does not keep rw's buffers. rw or either half of it may be nil.
//
// Output that is still in rw is flushed, and if that fails, the result is already closed. Like
// Hijack, a flush may wait for the peer, so call FromHijacked in the handler and not in a task.
func FromHijacked(c net.Conn, rw *bufio.ReadWriter) *Conn {
	if c == nil {
		panic("aio.FromHijacked: nil connection")
	}
	if rw == nil {
		return FromConn(c)
	}
	var flushErr error
	if rw.Writer != nil {
		_ = c.SetDeadline(time.Time{}) // a failure that matters shows in the flush
		flushErr = rw.Flush()
	}
	conn := FromConn(c)
	switch {
	case flushErr != nil:
		conn.Drop() // a later write would leave a gap in the stream
	case rw.Reader != nil && rw.Reader.Buffered() > 0:
		early, _ := rw.Peek(rw.Reader.Buffered()) // cannot fail, since it need not read
		below := conn.below()
		below.Stream = transport.Prepend(bytes.Clone(early), below.Stream)
		conn = newConn(below)
	}
	return conn
}
