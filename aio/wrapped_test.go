package aio_test

import (
	"bytes"
	"crypto/tls"
	"io"
	"net"
	"net/http/httptest"
	"testing"
	"time"

	"github.com/futures/futures/aio"
	"github.com/futures/futures/async"
	"github.com/futures/futures/delay"
	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/tests/exectest"
)

// tlsOverPipe returns an adopted TLS connection that has shaken hands, and its peer.
func tlsOverPipe(r *rig) (*aio.Conn, *tls.Conn) {
	left, right := net.Pipe()
	conn, peer := aio.FromConn(tls.Client(left, &tls.Config{InsecureSkipVerify: true})), tls.Server(right, serverConfig)
	r.Cleanup(func() { conn.Drop(); _ = right.Close() })
	go peer.Write([]byte("x")) //nolint:errcheck // the read checks it
	get(r, conn.Read(make([]byte, 1)))
	return conn, peer
}

func TestAStalledTLSPeerThatSendsABadRecordStopsNoTimeout(t *testing.T) {
	exectest.EachReal(t, func(t *testing.T, k exectest.Kind) {
		exectest.Run(t, k.New(), async.Func(func(co *async.Co) unit {
			r := &rig{T: t, co: co}
			conn, peer := tlsOverPipe(r)
			write := pending(r, conn.WriteAll(large()))
			async.Sleep(co, time.Second)
			read := pending(r, conn.Read(make([]byte, 1)))
			// The answer to this is an alert, which waits for the lock that the write holds.
			_, err := peer.NetConn().Write([]byte("\x17\x03\x03\x00\x20 this is not an encrypted record"))
			exectest.Is(t, err, nil)
			exectest.Is(t, async.Await(co, delay.TryTimeout(0, read)).Err, delay.ErrTimeout)
			exectest.Is(t, async.Await(co, delay.TryTimeout(0, write)).Err, delay.ErrTimeout)
			return unit{}
		}))
	})
}

var serverConfig = func() *tls.Config {
	https := httptest.NewTLSServer(nil) // only for its certificate
	https.Close()
	return https.TLS
}()

func TestCloseWriteReachesATLSPeerThatReadsLater(t *testing.T) {
	each(t, func(r *rig) {
		conn, peer := tlsOverPipe(r)
		exectest.Is(r, conn.CloseWrite(), nil)
		time.Sleep(100 * time.Millisecond) //futurevet:ignore the peer reads late, with no poll in between
		_, err := peer.Read(make([]byte, 1))
		exectest.Is(r, err, io.EOF)
	})
}

func TestADroppedTLSWriteIsCountedAndNotOvertaken(t *testing.T) {
	each(t, func(r *rig) {
		conn, peer := tlsOverPipe(r)
		p := pattern(200_000)
		w := conn.WriteAll(p)
		for w.Written() == 0 { // a write that is dropped before its turn sends nothing
			w = conn.WriteAll(p)
			future.Drop(pending(r, w))
			async.Await(r.co, future.Yield())
		}
		clear(p)
		received := make(chan []byte)
		go func() { all, _ := io.ReadAll(peer); received <- all }()
		get(r, conn.WriteAll([]byte("end")))
		exectest.Is(r, conn.CloseWrite(), nil)
		exectest.Equal(r, bytes.Equal(<-received, append(pattern(w.Written()), "end"...)), true) //futurevet:ignore the reader needs no further poll to finish
	})
}

// A deafConn ignores deadlines, and its Close waits.
type deafConn struct {
	net.Conn
	mayClose chan unit
}

func (deafConn) SetDeadline(time.Time) error      { return nil }
func (deafConn) SetReadDeadline(time.Time) error  { return nil }
func (deafConn) SetWriteDeadline(time.Time) error { return nil }
func (c deafConn) Close() error                   { <-c.mayClose; return c.Conn.Close() }

func TestNothingWaitsForAConnThatIgnoresDeadlines(t *testing.T) {
	exectest.EachReal(t, func(t *testing.T, k exectest.Kind) {
		left, _ := net.Pipe()
		deaf := deafConn{left, make(chan unit)}
		defer close(deaf.mayClose)
		conn := aio.FromConn(deaf)
		exectest.Is(t, exectest.Run(t, k.New(), delay.TryTimeout(time.Second, conn.Read(make([]byte, 1)))).Err, delay.ErrTimeout)
		write, read := exectest.Waiting(t, conn.Write([]byte("x"))), exectest.Waiting(t, conn.Readable())
		exectest.Is(t, conn.Close(), nil)
		exectest.Is(t, write.WantReady().Err, net.ErrClosed)
		exectest.Is(t, read.WantReady().Err, net.ErrClosed)
	})
}

func TestADroppedWriteOnAPipeSendsNoMore(t *testing.T) {
	left, right := net.Pipe()
	conn := aio.FromConn(left)
	w := conn.WriteAll([]byte("abc"))
	step := exectest.Waiting(t, w)
	_, err := right.Read(make([]byte, 1))
	exectest.Is(t, err, nil)
	step.Drop()
	exectest.Equal(t, w.Written(), 1)
	conn.Drop()
}
