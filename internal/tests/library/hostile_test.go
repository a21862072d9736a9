package library_test

import (
	"bytes"
	"crypto/tls"
	"errors"
	"io"
	"net"
	"net/http/httptest"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/futures/futures/aio"
	"github.com/futures/futures/async"
	"github.com/futures/futures/delay"
	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/tests/exectest"
)

// A hostilePeer is the far end of the soak's bad connections, on plain goroutines.
type hostilePeer struct {
	t        *testing.T
	listener net.Listener
	config   *tls.Config
	running  sync.WaitGroup

	opened, closed, left, beyondWritten atomic.Int64
}

// The ways in which a peer misbehaves.
const (
	stalls       = iota // never sends a byte, not even of a handshake
	stopsReading        // reads a little, and no more
	sendsGarbage        // sends what is no TLS record, and does not read
	resets
	misdeeds
)

var flood = bytes.Repeat([]byte("x"), 1<<20)

func newHostilePeer(t *testing.T) *hostilePeer {
	https := httptest.NewTLSServer(nil) // only for its certificate
	https.Close()
	l, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	return &hostilePeer{t: t, listener: l, config: https.TLS}
}

// connect returns a connection whose peer misbehaves until it is told how many bytes
// were written to it. It then reads to the end, which a connection left open never reaches.
func (h *hostilePeer) connect(misdeed int, secure bool, written <-chan int) *aio.Conn {
	near, dialErr := net.Dial("tcp", h.listener.Addr().String())
	socket, acceptErr := h.listener.Accept()
	if err := errors.Join(dialErr, acceptErr); err != nil {
		h.t.Fatal(err)
	}
	exectest.Is(h.t, near.(*net.TCPConn).SetWriteBuffer(4096), nil)
	far := socket
	if secure {
		near, far = tls.Client(near, &tls.Config{InsecureSkipVerify: true}), tls.Server(socket, h.config)
	}
	h.opened.Add(1)
	h.running.Go(func() {
		defer socket.Close() //nolint:errcheck // it may have been reset
		_ = socket.SetDeadline(time.Now().Add(time.Minute))
		var early int64
		if misdeed != stalls {
			early, _ = io.CopyN(io.Discard, far, 100) // the other end may be cancelled
		}
		switch misdeed {
		case sendsGarbage:
			_, _ = socket.Write([]byte("\x17\x03\x03\x00\x20 this is not an encrypted record"))
		case resets:
			_ = socket.(*net.TCPConn).SetLinger(0)
			_ = socket.Close()
		}
		limit := <-written
		late, err := io.Copy(io.Discard, far)
		h.beyondWritten.Add(max(early+late-int64(limit), 0))
		if timeout, ok := errors.AsType[net.Error](err); !ok || !timeout.Timeout() {
			h.left.Add(1)
		}
	})
	return aio.FromConn(near)
}

// meetHostilePeers starts a task for each misdeed, over plain TCP and over TLS.
func (s *soak) meetHostilePeers(co *async.Co) (all []future.Future[future.Result[token]]) {
	for i := range 2 * misdeeds {
		written, total, patience := make(chan int, 1), 0, 20*s.moment()
		conn := s.hostile.connect(i/2, i%2 == 1, written) //futurevet:ignore a dial on this host does not wait
		all = append(all, s.spawn(co, func() {
			_ = conn.CloseWrite() // fails after a reset
			conn.Drop()
			s.hostile.closed.Add(1)
			written <- total
		}, func(co *async.Co) {
			for range 3 {
				w := conn.WriteAll(flood)
				read := delay.Timeout(patience, conn.Read(make([]byte, 64)))
				async.Await(co, future.Join2(read, future.Finally(delay.Timeout(patience, w), func() { total += w.Written() })))
			}
		}))
	}
	return all
}

// check waits for the peers, and fails the test unless the counts balance.
func (h *hostilePeer) check() {
	h.running.Wait()
	exectest.Is(h.t, h.listener.Close(), nil)
	opened := h.opened.Load()
	exectest.Equal(h.t, []int64{h.closed.Load(), h.left.Load(), h.beyondWritten.Load()}, []int64{opened, opened, 0})
}
