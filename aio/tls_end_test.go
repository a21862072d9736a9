//go:build linux

package aio_test

import (
	"bytes"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net"
	"sync"
	"testing"
	"time"

	"github.com/futures/futures/aio"
	"github.com/futures/futures/async"
	"github.com/futures/futures/bridge"
	"github.com/futures/futures/executor"
	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/tests/exectest"
)

func TestTLSSendsWhatItHasTakenAfterTheRunHasEnded(t *testing.T) {
	exectest.NoDescriptorLeaks(t)
	for _, closeWrite := range []string{"never", "during", "after"} {
		for _, reading := range []bool{false, true} {
			t.Run(fmt.Sprintf("CloseWrite=%s/reading=%v", closeWrite, reading), func(t *testing.T) {
				near, far := unixEnds(t)
				client, server := secureBoth(t, aio.FromConn(near), aio.FromConn(far))
				defer client.Drop()
				defer server.Drop()
				if reading { // with no reactor, as on goexec
					defer exectest.Waiting(t, client.Readable()).Drop()
				}
				sent, err := bridge.Block(t.Context(), async.Func(func(co *async.Co) []byte {
					sent := world{t, co}.stall(client)
					if closeWrite == "during" {
						exectest.Is(t, client.CloseWrite(), nil)
					}
					return sent
				}))
				exectest.Is(t, err, nil)
				if closeWrite == "after" {
					exectest.Is(t, client.CloseWrite(), nil)
				}

				peer, got := aio.ToConn(server), make([]byte, len(sent))
				exectest.Is(t, peer.SetDeadline(time.Now().Add(patience)), nil)
				_, err = io.ReadFull(peer, got)
				exectest.Is(t, err, nil)
				exectest.Equal(t, bytes.Equal(got, sent), true)
				if closeWrite != "never" {
					_, err = peer.Read(got)
					exectest.Is(t, err, io.EOF)
				}
			})
		}
	}
}

// blocked polls write until it has had to wait for the peer, and leaves it in progress.
func (w world) blocked(write *aio.Writing) *aio.Writing {
	for taken := -1; taken < write.Written(); {
		taken = write.Written()
		for range 3 {
			exectest.Equal(w.t, async.Await(w.co, future.PollOnce(future.Lend(write))).OK, false)
			async.Await(w.co, future.Yield())
		}
	}
	return write
}

func TestThePeerSeesThatCloseHasCutATLSWriteShort(t *testing.T) {
	clientConfig, serverConfig := tlsConfigs(t)
	everywhere(t, func(w world, connect connector) {
		client, server := w.secure(connect, clientConfig, serverConfig)
		write := w.blocked(client.WriteAll(large()))
		exectest.Is(w.t, client.Close(), nil)
		fails(w, write, "write", net.ErrClosed)
		got, err := io.Copy(io.Discard, server.NetConn(w.co))
		exectest.Is(w.t, err, io.ErrUnexpectedEOF)
		exectest.Equal(w.t, int(got), write.Written())
	})
}

func TestThePeerSeesThatCloseHasInterruptedAShortTLSWrite(t *testing.T) {
	for _, behindAnother := range []bool{false, true} {
		exectest.Run(t, executor.New(), async.Proc(func(co *async.Co) {
			w := world{t, co}
			clientConfig, serverConfig := tlsConfigs(t)
			near, far := net.Pipe()
			conn, peer, _ := w.accept(near, far, clientConfig, serverConfig)
			if behindAnother {
				w.blocked(conn.WriteAll([]byte("dropped"))).Drop()
			}
			write := w.blocked(conn.WriteAll([]byte("short")))
			exectest.Is(t, conn.Close(), nil)
			fails(w, write, "write", net.ErrClosed)
			rest := beside(w, func() ([]byte, error) { return io.ReadAll(peer) })
			exectest.Is(t, async.Await(co, rest).Err, io.ErrUnexpectedEOF)
		}))
	}
}

// An alertWatcher notes whether a TLS 1.3 record of the size of an alert has been written.
type alertWatcher struct {
	net.Conn
	mu      sync.Mutex
	alerted bool
}

func (c *alertWatcher) Write(p []byte) (int, error) {
	if len(p) != 5+2+1+16 {
		return c.Conn.Write(p)
	}
	c.mu.Lock() // so that whoever has read the record finds it noted
	defer c.mu.Unlock()
	n, err := c.Conn.Write(p)
	c.alerted = c.alerted || err == nil
	return n, err
}

func TestCloseDuringAWrappedTLSWriteSendsNoCloseNotify(t *testing.T) {
	clientConfig, serverConfig := tlsConfigs(t)
	for _, interrupts := range []bool{true, false} {
		near, far := unixEnds(t)
		below := &alertWatcher{Conn: near}
		conn, peer := aio.ToConn(aio.FromConn(tls.Server(below, serverConfig))), tls.Client(far, clientConfig)
		var writing sync.WaitGroup
		writing.Go(func() { _, _ = conn.Write(large()[:1<<20]) })
		_, err := peer.Read(make([]byte, 1))
		if !interrupts {
			_, err = io.CopyN(io.Discard, peer, 1<<20-1)
			writing.Wait()
		}
		exectest.Is(t, errors.Join(err, conn.Close()), nil)
		_, err = io.Copy(io.Discard, far)
		exectest.Is(t, errors.Join(err, far.Close()), nil)
		writing.Wait()
		below.mu.Lock()
		exectest.Equal(t, below.alerted, !interrupts)
		below.mu.Unlock()
	}
}

func TestCloseWriteFollowsATLSWriteThatIsPartlyDone(t *testing.T) {
	clientConfig, serverConfig := tlsConfigs(t)
	sent := pattern(1 << 20)
	for _, dropped := range []bool{false, true} {
		exectest.Run(t, executor.New(), async.Proc(func(co *async.Co) {
			w := world{t, co}
			client, server := w.secure(func() (_, _ *aio.Conn) {
				near, far := unixEnds(t)
				return aio.FromConn(near), aio.FromConn(far)
			}, clientConfig, serverConfig)
			write := w.blocked(client.WriteAll(sent))
			exectest.Is(t, client.CloseWrite(), nil)
			got := async.SpawnLocal(co, func(co *async.Co) ([]byte, error) { return io.ReadAll(server.NetConn(co)) })
			if dropped {
				write.Drop()
			} else {
				exectest.Equal(t, await(w, write), len(sent))
			}
			exectest.Equal(t, bytes.Equal(await(w, got), sent[:write.Written()]), true)
		}))
	}
}
