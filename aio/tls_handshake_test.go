//go:build linux

package aio_test

import (
	"context"
	"crypto/tls"
	"errors"
	"io"
	"net"
	"runtime"
	"testing"
	"testing/synctest"
	"time"

	"github.com/futures/futures/aio"
	"github.com/futures/futures/async"
	"github.com/futures/futures/delay"
	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/tests/exectest"
)

// A greeting is how one side's part in greet ended.
type greeting = future.Result[*tls.ConnectionState]

// greet shakes hands, and then the server says a word, which brings any session ticket along.
func (w world) greet(connect connector, clientConfig, serverConfig *tls.Config) (client, server greeting) {
	near, far := connect()
	serving := async.SpawnLocal(w.co, func(co *async.Co) (*tls.ConnectionState, error) {
		conn, err := async.TryAwait(co, aio.TLSServer(far, serverConfig))
		if err != nil {
			return nil, err
		}
		defer conn.Drop()
		return conn.TLS(), async.Await(co, conn.WriteAll([]byte("hi"))).Err
	})
	conn, err := async.TryAwait(w.co, aio.TLSClient(near, clientConfig))
	if err == nil {
		defer conn.Drop()
		client.Value = conn.TLS()
		_, err = io.ReadAll(conn.NetConn(w.co))
	}
	client.Err = err
	return client, async.Await(w.co, serving)
}

func TestTLSAgreesOnAProtocolChecksTheClientAndResumes(t *testing.T) {
	eachVersion(t, func(t *testing.T, clientConfig, serverConfig *tls.Config) {
		clientConfig.NextProtos, serverConfig.NextProtos = []string{"a", "b"}, []string{"c", "b"}
		clientConfig.Certificates, serverConfig.ClientAuth = serverConfig.Certificates, tls.RequireAndVerifyClientCert
		everywhere(t, func(w world, connect connector) {
			clientConfig.ClientSessionCache = tls.NewLRUClientSessionCache(1)
			for _, resumed := range []bool{false, true} {
				client, server := w.greet(connect, clientConfig, serverConfig)
				for _, side := range []greeting{client, server} {
					exectest.Is(w.t, side.Err, nil)
					exectest.Equal(w.t, side.Value.Version, clientConfig.MaxVersion)
					exectest.Equal(w.t, side.Value.NegotiatedProtocol, "b")
					exectest.Equal(w.t, side.Value.DidResume, resumed)
					exectest.Equal(w.t, len(side.Value.VerifiedChains), 1)
				}
			}
		})
	})
}

func TestTheAlertOfARefusedCertificateReachesThePeer(t *testing.T) {
	eachVersion(t, func(t *testing.T, clientConfig, serverConfig *tls.Config) {
		strict, stranger, misled := serverConfig.Clone(), clientConfig.Clone(), clientConfig.Clone()
		strict.ClientAuth, stranger.Certificates = tls.RequireAndVerifyClientCert, []tls.Certificate{certificate(t, 1)}
		misled.ServerName = "another"
		everywhere(t, func(w world, connect connector) {
			check := func(refuser, refused error) {
				_, ok := errors.AsType[*tls.CertificateVerificationError](refuser)
				if e, _ := errors.AsType[*net.OpError](refused); !ok || e == nil || e.Op != "remote error" {
					w.t.Errorf("one side got %v, and the other %v", refuser, refused)
				}
			}
			client, server := w.greet(connect, stranger, strict)
			check(server.Err, client.Err)
			client, server = w.greet(connect, misled, serverConfig)
			check(client.Err, server.Err)
		})
	})
}

func TestDialTLSTakesTheNameFromTheAddress(t *testing.T) {
	socketTest(t, func(w world) {
		clientConfig, serverConfig := tlsConfigs(w.t)
		clientConfig.ServerName = ""
		l := w.bind("tcp", "127.0.0.1:0")
		serving := async.GoLocal(w.co, func(co *async.Co) {
			future.Discard(async.Await(co, aio.TLSServer(await(world{w.t, co}, l.Accept()), serverConfig)))
		})
		err := async.Await(w.co, aio.DialTLS("tcp", l.Addr().String(), clientConfig)).Err
		exectest.Contains(w.t, err.Error(), "certificate for 127.0.0.1")
		exectest.Equal(w.t, clientConfig.ServerName, "")
		await(w, serving)
	})
}

func TestGarbageInsteadOfAHandshake(t *testing.T) {
	_, config := tlsConfigs(t)
	everywhere(t, func(w world, connect connector) {
		near, far := connect()
		defer near.Drop()
		got := async.Await(w.co, future.Join2(aio.TLSServer(far, config), near.WriteAll([]byte("GET / HTTP/1.1\r\n\r\n"))))
		e, ok := errors.AsType[tls.RecordHeaderError](got.First.Err)
		exectest.Equal(w.t, ok, true)
		if e.Conn != nil {
			exectest.Is(w.t, e.Conn.Close(), nil)
		}
		w.wantClosed(near)
	})
}

// wantClosed reads until the other end of c has been closed.
func (w world) wantClosed(c *aio.Conn) {
	w.t.Helper()
	if _, err := io.Copy(io.Discard, c.NetConn(w.co)); !isGone(err) {
		w.t.Error(err)
	}
}

func TestAHandshakeThatTimesOutOrNeverStartsClosesItsConnection(t *testing.T) {
	clientConfig, serverConfig := tlsConfigs(t)
	everywhere(t, func(w world, connect connector) {
		near, far := connect()
		defer far.Drop()
		exectest.Is(w.t, async.Await(w.co, delay.TryTimeout(5*time.Millisecond, aio.TLSClient(near, clientConfig))).Err, delay.ErrTimeout)
		w.wantClosed(far)

		near, far = connect()
		defer near.Drop()
		future.Drop(aio.TLSServer(far, serverConfig))
		w.wantClosed(near)
	})
}

func TestADroppedHandshakeDoesNotLinger(t *testing.T) {
	config, _ := tlsConfigs(t)
	synctest.Test(t, func(t *testing.T) {
		near, far := net.Pipe()
		step := exectest.Waiting(t, aio.TLSClient(aio.FromConn(near), config))
		synctest.Wait() // its first message is ready, and the peer is not reading
		step.Drop()
		_, err := far.Read(make([]byte, 1))
		exectest.Is(t, err, io.EOF)
	})
}

func TestClosingTheConnectionBelowEndsAHandshake(t *testing.T) {
	_, config := tlsConfigs(t)
	everywhere(t, func(w world, connect connector) {
		near, far := connect()
		defer near.Drop()
		async.GoLocal(w.co, func(co *async.Co) { async.Sleep(co, time.Millisecond); far.Drop() })
		fails(w, aio.TLSServer(far, config), "read", net.ErrClosed)
	})
}

// handshakeWith returns the future of a server's handshake, in which callback is called.
func handshakeWith(t *testing.T, callback func(context.Context)) future.Future[future.Result[*aio.Conn]] {
	clientConfig, serverConfig := tlsConfigs(t)
	serverConfig.GetConfigForClient = func(hello *tls.ClientHelloInfo) (*tls.Config, error) {
		callback(hello.Context())
		return serverConfig, nil
	}
	near, far := net.Pipe()
	go tls.Client(far, clientConfig).Handshake() //nolint:errcheck // the bubble fails unless it returns
	return aio.TLSServer(aio.FromConn(near), serverConfig)
}

func TestACallbackThatBlocksStopsNoTimeout(t *testing.T) {
	exectest.EachReal(t, func(t *testing.T, k exectest.Kind) {
		release, cancelled := make(chan unit), make(chan any, 1)
		defer close(release)
		shake := handshakeWith(t, func(ctx context.Context) {
			<-ctx.Done()
			cancelled <- ctx.Value(unit{})
			<-release
		})
		shake = future.WithValues(context.WithValue(t.Context(), unit{}, "value"), shake)
		exectest.Is(t, exectest.Run(t, k.New(), delay.TryTimeout(time.Second, shake)).Err, delay.ErrTimeout)
		exectest.Equal(t, <-cancelled, any("value"))
	})
}

func TestACallbackThatPanicsOrExitsEndsItsHandshakeAlone(t *testing.T) {
	exectest.Each(t, func(t *testing.T, k exectest.Kind) {
		err := exectest.Run(t, k.New(), future.Catch(handshakeWith(t, func(context.Context) { panic("in a callback") }))).Err
		p, ok := errors.AsType[*future.PanicError](err)
		exectest.Equal(t, ok && p.Value == "in a callback", true)
		exectest.Contains(t, string(p.Stack), "handshakeWith")
		err = exectest.Run(t, k.New(), handshakeWith(t, func(context.Context) { runtime.Goexit() })).Err
		exectest.Contains(t, err.Error(), "Goexit")
	})
}
