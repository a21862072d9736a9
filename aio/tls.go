package aio

import (
	"sync"
	"sync/atomic"
	"time"

	"github.com/futures/futures/internal/sched"
	"github.com/futures/futures/waker"
)

// A tlsTransport serves an adopted TLS connection. An interrupted handshake
// cannot be resumed, so it gets a goroutine that only Close ends.
type tlsTransport struct {
	*netTransport
	handshake      func() error
	start          sync.Once
	shaken         atomic.Bool
	reader, writer waker.Slot
}

func (t *tlsTransport) ready(ctx *sched.Context, slot *waker.Slot) bool {
	if t.shaken.Load() {
		return true
	}
	slot.Set(ctx.Waker())
	t.start.Do(func() {
		hold := ctx.HoldOpen()
		go func() {
			defer hold.Release()
			_ = t.handshake() // every read and write repeats its error
			t.shaken.Store(true)
			t.reader.Wake()
			t.writer.Wake()
		}()
	})
	return t.shaken.Load()
}

func (t *tlsTransport) read(ctx *sched.Context, p []byte) (int, bool, error) {
	if !t.ready(ctx, &t.reader) {
		return 0, false, nil
	}
	return t.netTransport.read(ctx, p)
}

func (t *tlsTransport) write(ctx *sched.Context, p []byte) (int, bool, error) {
	if !t.ready(ctx, &t.writer) {
		return 0, false, nil
	}
	return t.netTransport.write(ctx, p)
}

// briefly cuts short the closing alert, for which crypto/tls would wait five
// seconds, and the executor with it, if the peer is not reading.
func (t *tlsTransport) briefly(closing func() error) error {
	done := make(chan struct{})
	defer close(done)
	go func() {
		for {
			select {
			case <-done:
				return
			case <-time.After(10 * time.Millisecond):
				_ = t.conn.SetWriteDeadline(time.Unix(1, 0))
			}
		}
	}()
	return closing()
}

func (t *tlsTransport) closeWrite() error { return t.briefly(t.netTransport.closeWrite) }
func (t *tlsTransport) close() error      { return t.briefly(t.netTransport.close) }
