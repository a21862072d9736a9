//go:build linux

package aio_test

import (
	"cmp"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"testing"
	"testing/synctest"
	"time"

	"github.com/futures/futures/aio"
	"github.com/futures/futures/async"
	"github.com/futures/futures/executor"
	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/tests/exectest"
)

// onHello returns a copy of config that calls fn with the connection of each ClientHello.
func onHello(config *tls.Config, fn func(net.Conn)) *tls.Config {
	config = config.Clone()
	config.GetConfigForClient = func(hello *tls.ClientHelloInfo) (*tls.Config, error) { fn(hello.Conn); return nil, nil }
	return config
}

func TestACallbackThatClosesItsConnectionKeepsThePeerOut(t *testing.T) {
	clientConfig, serverConfig := tlsConfigs(t)
	everywhere(t, func(w world, connect connector) {
		client, server := w.greet(connect, clientConfig, onHello(serverConfig, func(c net.Conn) {
			exectest.Is(w.t, c.Close(), nil)
			exectest.Is(w.t, c.Close(), net.ErrClosed)
		}))
		exectest.Is(w.t, server.Err, net.ErrClosed)
		exectest.Equal(w.t, client.Value == nil && client.Err != nil, true)
	})
}

func TestEachMethodOfACallbacksConnectionWorksOrFails(t *testing.T) {
	clientConfig, serverConfig := tlsConfigs(t)
	everywhere(t, func(w world, connect connector) {
		var kept net.Conn
		client, server := w.secure(connect, clientConfig, onHello(serverConfig, func(c net.Conn) {
			kept = c
			_, err := c.Read(nil)
			exectest.Is(w.t, err, nil)
			for _, set := range []func(time.Time) error{c.SetDeadline, c.SetReadDeadline, c.SetWriteDeadline} {
				exectest.Is(w.t, set(time.Unix(1, 0)), errors.ErrUnsupported)
			}
		}))
		buf := make([]byte, 1)
		_, err := kept.Read(buf)
		exectest.Is(w.t, err, errors.ErrUnsupported)
		async.GoLocal(w.co, func(*async.Co) { exectest.Is(w.t, kept.Close(), nil) })
		fails(w, server.Read(buf), "read", net.ErrClosed)
		w.wantClosed(client)
	})
}

func TestAPeerThatDoesNotSpeakTLSCanBeAnswered(t *testing.T) {
	_, config := tlsConfigs(t)
	refuse := func(t *testing.T) (peer, conn net.Conn) {
		near, far := net.Pipe()
		go fmt.Fprint(far, "GET / HTTP/1.1\r\n\r\n")
		err := exectest.Run(t, executor.New(), aio.TLSServer(aio.FromConn(near), config.Clone())).Err
		e, _ := errors.AsType[tls.RecordHeaderError](err)
		return far, e.Conn
	}
	for name, test := range map[string]func(t *testing.T, conn net.Conn) (want string){
		"at once": func(_ *testing.T, conn net.Conn) string {
			go func() { fmt.Fprint(conn, "400"); _ = conn.Close() }()
			return "400"
		},
		"taken over": func(_ *testing.T, conn net.Conn) string {
			conn = aio.ToConn(aio.FromConn(conn))
			time.AfterFunc(time.Hour, func() { fmt.Fprint(conn, "late"); _ = conn.Close() })
			return "late"
		},
		"ignored": func(*testing.T, net.Conn) string { return "" },
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				peer, conn := refuse(t)
				want := test(t, conn)
				got, err := io.ReadAll(peer)
				exectest.Is(t, err, nil)
				exectest.Equal(t, string(got), want)
			})
		})
	}
}

func TestDialTLSNamesAUnixServerAsCryptoTLSDoes(t *testing.T) {
	clientConfig, serverConfig := tlsConfigs(t)
	clientConfig.ServerName, clientConfig.InsecureSkipVerify = "", true
	l := listen(t, "unix")
	serving := future.AndThen(l.Accept(), func(c *aio.Conn) future.Future[future.Result[*aio.Conn]] {
		return aio.TLSServer(c, serverConfig)
	})
	both := exectest.Run(t, executor.New(), future.All2(serving, aio.DialTLS("unix", l.Addr().String(), clientConfig)))
	exectest.Is(t, both.Err, nil)
	defer both.Value.Drop()
	exectest.Equal(t, both.Value.First.TLS().ServerName, l.Addr().String())
}

// A oneConnListener accepts one connection, and then fails.
type oneConnListener struct {
	net.Listener
	conn net.Conn
}

func (l *oneConnListener) Close() error { return nil }

func (l *oneConnListener) Accept() (conn net.Conn, _ error) {
	conn, l.conn = l.conn, nil
	if conn == nil {
		return nil, net.ErrClosed
	}
	return conn, nil
}

func TestNetHTTPKnowsWhetherAConnectionHasTLS(t *testing.T) {
	exectest.NoDescriptorLeaks(t) // also waits for the goroutines that close wrapped connections
	clientConfig, serverConfig := tlsConfigs(t)
	for want, ends := range map[string]func(near, far net.Conn) (client, server *aio.Conn){
		"none": func(near, far net.Conn) (_, _ *aio.Conn) { return aio.FromConn(near), aio.FromConn(far) },
		"localhost": func(near, far net.Conn) (_, _ *aio.Conn) {
			return secureBoth(t, aio.FromConn(near), aio.FromConn(far))
		},
		"": func(near, far net.Conn) (_, _ *aio.Conn) { // wrapped, and yet to shake hands
			return aio.FromConn(tls.Client(near, clientConfig)), aio.FromConn(tls.Server(far, serverConfig))
		},
	} {
		client, server := ends(socketEnds(t))
		exectest.Equal(t, aio.FromConn(aio.ToConn(server)) == server, true)
		err := http.Serve(&oneConnListener{conn: aio.ToConn(server)}, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			w.Header().Set("Name", cmp.Or(r.TLS, &tls.ConnectionState{ServerName: "none"}).ServerName)
		}))
		exectest.Is(t, err, net.ErrClosed)
		conn := aio.ToConn(client)
		fmt.Fprint(conn, "GET / HTTP/1.0\r\n\r\n")
		reply, err := io.ReadAll(conn)
		exectest.Is(t, errors.Join(err, conn.Close()), nil)
		exectest.Contains(t, string(reply), "Name: "+want+"\r\n")
	}
}
