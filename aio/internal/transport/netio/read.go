package netio

import (
	"errors"
	"io"
	"net"
	"os"
	"sync"
	"sync/atomic"
	"syscall"
	"time"

	"github.com/futures/futures/aio/internal/transport"
	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/leaf/drop"
	"github.com/futures/futures/internal/rt/proxy"
	"github.com/futures/futures/waker"
)

const (
	readableBuffer = 512       // what a goroutine reads of a stream for Readable
	maxChunk       = 64 << 10  // the most that it reads or copies of a stream at once
	messageBuffer  = 256 << 10 // more than a socket can send with the default settings
)

var errLongMessage = errors.New("aio: a message was too long, and has been discarded")

// A stream serves a net.Conn through goroutines.
type stream struct {
	conn          net.Conn
	interruptible bool
	messages      bool

	// A goroutine reads into a buffer of its own, which outlasts a dropped read.
	reader  *proxy.Proxy
	unread  transport.Leftover
	readErr error
	filling atomic.Bool // the goroutine is in the Read of a wrapped connection

	mu             sync.Mutex // guards the rest, and is never held in a wrapped connection's code
	last           *writeCall // the latest work on the writing side
	writing        *writeCall // the latest such work that is a write
	partial        bool       // writing is part of a WriteAll that has more to write
	handshakeBegun bool       // or else the next write begins it, if conn has one
	writeErr       error      // why no more can be written
	shutErr        error      // of a CloseWrite in the background
}

// NewStream takes c over.
func NewStream(c net.Conn) transport.Stream {
	_ = c.SetDeadline(time.Time{}) // a failure shows in the first read or write
	return &stream{conn: c, interruptible: interruptible(c), messages: transport.CarriesMessages(transport.NetworkOf(c))}
}

// ConnOf returns the connection that s serves, or nil if s is not from NewStream.
func ConnOf(s transport.Stream) net.Conn {
	if t, ok := transport.Bare(s).(*stream); ok {
		return t.conn
	}
	return nil
}

func (t *stream) Socket() transport.Socket {
	for _, c := range []net.Conn{t.conn, t.below()} {
		if c, ok := c.(syscall.Conn); ok {
			if raw, err := c.SyscallConn(); err == nil {
				return raw
			}
		}
	}
	return nil
}

func (t *stream) Read(ctx *future.Context, wk waker.Waker, p []byte) (int, bool, error) {
	for t.reader != nil || len(t.unread) == 0 && t.readErr == nil {
		if t.reader == nil {
			t.reader = t.startFilling(ctx, len(p))
		}
		if !t.reader.Poll(ctx, wk) {
			return 0, false, nil
		}
		t.reader = nil
	}
	if len(t.unread) > 0 || len(p) == 0 {
		return t.unread.MoveTo(p), true, nil
	}
	t.unread = nil
	return 0, true, t.unlessClosed(drop.Take(&t.readErr))
}

// startFilling starts a call of fill, for a read of n bytes.
func (t *stream) startFilling(ctx *future.Context, n int) *proxy.Proxy {
	size := min(max(n, readableBuffer), maxChunk)
	if t.messages {
		size = max(n+1, messageBuffer)
	}
	if !t.interruptible {
		t.filling.Store(true)
		return proxy.Start(func(<-chan struct{}) { t.fill(size) })
	}
	// Setting a deadline fails only on what is closed, where the call ends anyway.
	_ = t.conn.SetReadDeadline(time.Time{})
	return proxy.StartFor(ctx, func() { t.fill(size) }, func() { _ = t.conn.SetReadDeadline(time.Unix(1, 0)) })
}

// fill reads once. If it is interrupted, it leaves neither input nor an error.
func (t *stream) fill(size int) {
	defer t.filling.Store(false)
	buf := make([]byte, size)
	n, err := io.ReadAtLeast(t.conn, buf, 1)
	if t.messages && n == size { // so it may have been cut short
		n, err = 0, errLongMessage
	}
	if !t.interruptible || !errors.Is(err, os.ErrDeadlineExceeded) {
		t.unread, t.readErr = buf[:n], err
	}
}

func (t *stream) CancelRead() { stopReceiving(&t.reader, t.interruptible, t.conn.SetReadDeadline) }

// unlessClosed returns err, or net.ErrClosed if Close may have caused it.
func (t *stream) unlessClosed(err error) error {
	t.mu.Lock()
	defer t.mu.Unlock()
	if err != nil && errors.Is(t.writeErr, net.ErrClosed) {
		return net.ErrClosed
	}
	return err
}
