package tlsio

import (
	"net"

	"github.com/futures/futures/future"
	"github.com/futures/futures/waker"
)

// An encryptedWrite is a write whose bytes have been encrypted, and so cannot be taken back.
type encryptedWrite struct {
	outbox *outbox
	n      int

	// These are guarded by outbox.mu.
	waker waker.Waker
	done  bool
	err   error
}

func (w *encryptedWrite) Size() int { return w.n }

func (w *encryptedWrite) Poll(ctx *future.Context, wk waker.Waker) (n int, done bool, err error) {
	o := w.outbox
	o.mu.Lock()
	w.waker = wk
	o.mu.Unlock()
	o.send(ctx) // in case the sender was cancelled
	o.mu.Lock()
	defer o.mu.Unlock()
	switch {
	case w.done && w.err == nil:
		return w.n, true, nil
	case w.done:
		return 0, true, w.err
	case o.closing:
		return w.n, true, net.ErrClosed
	}
	return 0, false, nil
}

func (w *encryptedWrite) Abandon() int {
	w.outbox.mu.Lock()
	defer w.outbox.mu.Unlock()
	w.waker = nil
	if r := w.outbox.unsent; r != nil && r.written == w {
		r.written = nil
	}
	return w.n
}
