package aio

import (
	"errors"
	"io"
	"net"
	"os"
	"reflect"
	"strings"
	"sync"
	"sync/atomic"
	"time"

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

// A netTransport serves a net.Conn through goroutines.
type netTransport struct {
	conn          net.Conn
	interruptible bool
	messages      bool

	// A goroutine reads into a buffer of its own, which outlasts a dropped read.
	reader  *proxy.Proxy
	unread  leftover
	readErr error
	filling atomic.Bool // the goroutine is in Read

	mu       sync.Mutex // guards the rest, and is never held in a wrapped connection's code
	last     *netCall   // the latest work on the writing side
	writing  *netCall   // the latest that is a write
	partial  bool       // that is part of a WriteAll which has more
	shaken   bool       // any handshake has been started
	writeErr error      // why no more can be written
	shutErr  error      // of a CloseWrite in the background
}

func newNetTransport(c net.Conn) transport {
	_ = c.SetDeadline(time.Time{}) // a failure shows in the first read or write
	return &netTransport{conn: c, interruptible: interruptible(c), messages: carriesMessages(networkOf(c))}
}

// interruptible reports whether a deadline is certain to end a call on v at once, and to
// do no harm. That is known only of the types of package net. A TLS read, for one, may
// be waiting for a lock that a stalled write holds.
func interruptible(v io.Closer) bool {
	t := reflect.TypeOf(v) // the type of a net.Pipe has no exported name
	return t.Kind() == reflect.Pointer && t.Elem().PkgPath() == "net"
}

// interrupt ends a call on something interruptible. wait blocks until that call has returned.
func interrupt(wait func(), setDeadline func(time.Time) error) {
	// Setting a deadline fails only on what is closed, where the call ends anyway.
	_ = setDeadline(time.Unix(1, 0))
	wait()
	_ = setDeadline(time.Time{})
}

func networkOf(c net.Conn) string {
	if addr := c.LocalAddr(); addr != nil {
		return addr.Network()
	}
	return ""
}

func carriesMessages(network string) bool {
	return strings.HasPrefix(network, "udp") || network == "ip" || network == "unixgram" || network == "unixpacket"
}

// A leftover is input that has left the connection, and not yet reached a caller.
type leftover []byte

func (l *leftover) moveTo(p []byte) int {
	n := copy(p, *l)
	*l = (*l)[n:]
	if len(*l) == 0 {
		*l = nil
	}
	return n
}

func (t *netTransport) read(ctx *future.Context, wk waker.Waker, p []byte) (int, bool, error) {
	if t.reader == nil && len(t.unread) == 0 && t.readErr == nil {
		size := min(max(len(p), readableBuffer), maxChunk)
		if t.messages {
			size = max(len(p)+1, messageBuffer)
		}
		t.filling.Store(true)
		t.reader = proxy.Start(func(<-chan struct{}) { t.fill(size) })
	}
	if t.reader != nil && !t.reader.Poll(ctx, wk) {
		return 0, false, nil
	}
	t.reader = nil
	if len(t.unread) > 0 || len(p) == 0 {
		return t.unread.moveTo(p), true, nil
	}
	t.unread = nil
	return 0, true, t.unlessClosed(drop.Take(&t.readErr))
}

func (t *netTransport) fill(size int) {
	defer t.filling.Store(false)
	buf := make([]byte, size)
	n, err := io.ReadAtLeast(t.conn, buf, 1)
	if t.messages && n == size { // so it may have been cut short
		n, err = 0, errLongMessage
	}
	t.unread, t.readErr = buf[:n], err
}

func (t *netTransport) cancelRead() {
	switch {
	case t.reader == nil:
	case !t.interruptible:
		t.reader.Forget()
	default:
		interrupt(drop.Take(&t.reader).Halt, t.conn.SetReadDeadline)
		if errors.Is(t.readErr, os.ErrDeadlineExceeded) {
			t.readErr = nil
		}
	}
}

// unlessClosed returns err, or net.ErrClosed if Close may have caused it.
func (t *netTransport) unlessClosed(err error) error {
	t.mu.Lock()
	defer t.mu.Unlock()
	if err != nil && errors.Is(t.writeErr, net.ErrClosed) {
		return net.ErrClosed
	}
	return err
}
