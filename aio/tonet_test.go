//go:build linux

package aio_test

import (
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"runtime"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"go.uber.org/goleak"
	"golang.org/x/net/nettest"

	"github.com/futures/futures/aio"
	"github.com/futures/futures/async"
	"github.com/futures/futures/executor"
	"github.com/futures/futures/internal/tests/exectest"
)

func TestToConnIsANetConn(t *testing.T) {
	for _, link := range links {
		for _, secure := range []bool{false, true} {
			if secure && link.name == "wrapped" {
				continue // it is slow, and a pipe takes the same path
			}
			t.Run(fmt.Sprintf("%s/tls=%v", link.name, secure), func(t *testing.T) {
				t.Parallel()
				nettest.TestConn(t, func() (c1, c2 net.Conn, stop func(), err error) {
					near, far := link.ends(t)
					a, b := aio.FromConn(near), aio.FromConn(far)
					below := a
					if secure {
						a, b = secureBoth(t, a, b)
					}
					return aio.ToConn(a), aio.ToConn(b), func() { a.Drop(); b.Drop(); below.Drop() }, nil // or both would linger
				})
			})
		}
	}
}

func TestToConnAndToListenerFailAsPackageNetDoes(t *testing.T) {
	want := func(err error, op string, target error) {
		t.Helper()
		if e, ok := errors.AsType[*net.OpError](err); !ok || e.Op != op || e.Net != "tcp" || !errors.Is(err, target) {
			t.Errorf("got the error %v, want %v for %q", err, target, op)
		}
	}
	l := aio.ToListener(listen(t, "tcp"))
	peer, err := net.Dial("tcp", l.Addr().String())
	exectest.Is(t, err, nil)
	conn, err := l.Accept()
	exectest.Is(t, err, nil)
	exectest.Equal(t, conn.RemoteAddr().String(), peer.LocalAddr().String())

	buf := make([]byte, 1)
	exectest.Is(t, conn.SetDeadline(time.Unix(1, 0)), nil)
	_, err = conn.Read(buf)
	want(err, "read", os.ErrDeadlineExceeded)
	_, err = conn.Write(buf)
	want(err, "write", os.ErrDeadlineExceeded)
	exectest.Is(t, errors.Join(conn.SetDeadline(time.Time{}), peer.Close()), nil)
	_, err = conn.Read(buf)
	exectest.Equal(t, err == io.EOF, true) //nolint:errorlint // callers of a Reader compare it

	var accepting sync.WaitGroup
	accepting.Go(func() { _, err := l.Accept(); want(err, "accept", net.ErrClosed) })
	exectest.Is(t, errors.Join(conn.Close(), l.Close()), nil)
	accepting.Wait()
	_, err = conn.Read(buf)
	want(err, "read", net.ErrClosed)
	_, err = conn.Write(buf)
	want(err, "write", net.ErrClosed)
	want(conn.SetDeadline(time.Time{}), "set", net.ErrClosed)
	want(conn.Close(), "close", net.ErrClosed)
	want(l.Close(), "close", net.ErrClosed)
}

func TestFromConnAndFromListenerUndoToConnAndToListener(t *testing.T) {
	l := listen(t, "tcp")
	exectest.Equal(t, aio.FromListener(aio.ToListener(l)) == l, true)
	near, _ := net.Pipe()
	conn := aio.FromConn(near)
	defer conn.Drop()
	exectest.Equal(t, aio.FromConn(aio.ToConn(conn)) == conn, true)
}

// An opaqueListener is served by goroutines, and so are its connections.
type opaqueListener struct{ net.Listener }

func (l opaqueListener) Accept() (net.Conn, error) {
	c, err := l.Listener.Accept()
	if err != nil {
		return nil, err
	}
	return opaqueConn{c}, nil
}

// serve runs an HTTP server on l, with TLS unless config is nil, and returns what stops it.
func serve(t *testing.T, l *aio.Listener, config *tls.Config, handler http.HandlerFunc) (stop func()) {
	t.Helper()
	server := &http.Server{TLSConfig: config, Handler: handler}
	var serving sync.WaitGroup
	serving.Go(func() {
		if config == nil {
			exectest.Is(t, server.Serve(aio.ToListener(l)), http.ErrServerClosed)
		} else {
			exectest.Is(t, server.ServeTLS(aio.ToListener(l), "", ""), http.ErrServerClosed)
		}
	})
	return func() { exectest.Is(t, server.Close(), nil); serving.Wait() }
}

func TestToListenerServesHTTP(t *testing.T) {
	for scheme, proto := range map[string]string{"http": "HTTP/1.1", "https": "HTTP/2.0"} {
		for _, wrapped := range []bool{false, true} {
			t.Run(fmt.Sprintf("%s/wrapped=%v", scheme, wrapped), func(t *testing.T) {
				l, err := net.Listen("tcp", "127.0.0.1:0")
				exectest.Is(t, err, nil)
				if wrapped {
					l = opaqueListener{l}
				}
				clientConfig, serverConfig := tlsConfigs(t)
				if scheme == "http" {
					serverConfig = nil
				}
				body := pattern(300_000)
				defer serve(t, aio.FromListener(l), serverConfig, func(w http.ResponseWriter, _ *http.Request) { _, _ = w.Write(body) })()
				client := &http.Client{Transport: &http.Transport{TLSClientConfig: clientConfig, ForceAttemptHTTP2: true}}
				defer client.CloseIdleConnections()
				for range 3 { // between requests, the server interrupts a read with a deadline
					response, err := client.Get(scheme + "://" + l.Addr().String())
					if err != nil {
						t.Fatal(err)
					}
					got, err := io.ReadAll(response.Body)
					exectest.Is(t, errors.Join(err, response.Body.Close()), nil)
					exectest.Equal(t, response.Proto, proto)
					exectest.Equal(t, string(got) == string(body), true)
				}
			})
		}
	}
}

func TestAConnectionHijackedFromHTTPSNeedsNoGoroutine(t *testing.T) {
	clientConfig, serverConfig := tlsConfigs(t)
	l, hijacked := listen(t, "tcp"), make(chan *aio.Conn, 1)
	stop := serve(t, l, serverConfig, func(w http.ResponseWriter, _ *http.Request) {
		conn, _, err := http.NewResponseController(w).Hijack()
		exectest.Is(t, err, nil)
		hijacked <- aio.FromConn(conn)
	})
	client, err := tls.Dial("tcp", l.Addr().String(), clientConfig)
	exectest.Is(t, err, nil)
	defer func() { _ = client.Close() }()
	fmt.Fprint(client, "GET / HTTP/1.1\r\nHost: localhost\r\n\r\n")
	conn := <-hijacked
	defer conn.Drop()
	stop()
	exectest.Equal(t, conn.TLS().ServerName, "localhost")

	exectest.Run(t, executor.New(), async.Proc(func(co *async.Co) {
		before, buf := goleak.IgnoreCurrent(), make([]byte, 5)
		read := conn.Read(buf)
		exectest.Equal(t, read.Poll(co.Context()).IsReady(), false)
		goleak.VerifyNone(t, before)
		fmt.Fprint(client, "hello")
		exectest.Equal(t, string(buf[:async.Await(co, read).Value]), "hello")
	}))
}

func TestFromConnKeepsWhatATLSConnHasBuffered(t *testing.T) {
	eachLink(t, func(w world, near, far net.Conn) {
		clientConfig, serverConfig := tlsConfigs(w.t)
		tap := &tapConn{Conn: far}
		session, peer := tls.Server(aio.ToConn(aio.FromConn(near)), serverConfig), tls.Client(tap, clientConfig)
		answer := beside(w, func() (string, error) {
			if err := peer.Handshake(); err != nil {
				return "", err
			}
			records := tap.capture(func() { fmt.Fprint(peer, "first,"); fmt.Fprint(peer, "second,"); fmt.Fprint(peer, "third") })
			_, err1 := far.Write(records[:len(records)-3])
			all, err2 := io.ReadAll(peer)
			_, err3 := far.Write(records[len(records)-3:])
			return string(all), errors.Join(err1, err2, err3, peer.CloseWrite())
		})
		// The tls.Conn is left with part of a decrypted record, a whole record, and part of another.
		await(w, beside(w, func() (int, error) { return session.Read(make([]byte, 2)) }))
		exectest.Is(w.t, session.SetDeadline(time.Unix(1, 0)), nil)
		conn := aio.FromConn(session)
		defer conn.Drop()
		await(w, conn.Readable())
		await(w, conn.WriteAll([]byte("ok")))
		exectest.Is(w.t, conn.CloseWrite(), nil)
		exectest.Equal(w.t, string(w.readAll(conn)), "rst,second,third")
		exectest.Equal(w.t, await(w, answer), "ok")
	})
}

// serverGoroutines returns how many goroutines belong to net/http or to the library, once n wait
// for a socket and no request is in progress.
func serverGoroutines(n int) int {
	for buf := make([]byte, 1<<20); ; runtime.Gosched() {
		stacks := string(buf[:runtime.Stack(buf, true)])
		if strings.Count(stacks, " [IO wait") >= n && !strings.Contains(stacks, ".startBackgroundRead") {
			return strings.Count(stacks, "created by net/http") + strings.Count(stacks, "created by github.com/futures/")
		}
	}
}

func TestHTTPOnToListenerHasAsManyGoroutinesAsOnPackageNet(t *testing.T) {
	const clients = 20
	count := func(l net.Listener, secure bool) int {
		before := goleak.IgnoreCurrent()
		defer goleak.VerifyNone(t, before) // which waits until they have ended
		server := &httptest.Server{Listener: l, Config: &http.Server{Handler: http.NotFoundHandler()}}
		if secure {
			server.StartTLS()
		} else {
			server.Start()
		}
		defer server.Close()
		for range clients {
			c := must(net.Dial("tcp", l.Addr().String()))
			defer c.Close() //nolint:errcheck // the test is over
			if secure {
				c = tls.Client(c, &tls.Config{InsecureSkipVerify: true})
			}
			fmt.Fprint(c, "GET / HTTP/1.1\r\nHost: localhost\r\n\r\n")
			must(c.Read(make([]byte, 1)))
		}
		return serverGoroutines(clients + 1)
	}
	for _, secure := range []bool{false, true} {
		exectest.Equal(t, count(aio.ToListener(listen(t, "tcp")), secure), count(must(net.Listen("tcp", "127.0.0.1:0")), secure))
	}
}

// A pipe is served as sockets are on other systems.
func TestAReadOfAPipeThroughToConnTakesNoGoroutine(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		near, far := net.Pipe()
		conn := aio.ToConn(aio.FromConn(near))
		defer conn.Close() //nolint:errcheck // the test is over
		var reading sync.WaitGroup
		reading.Go(func() { exectest.Equal(t, must(conn.Read(make([]byte, 9))), 2) })
		synctest.Wait()
		buf := make([]byte, 1<<20)
		exectest.Equal(t, strings.Contains(string(buf[:runtime.Stack(buf, true)]), "created by github.com/futures/futures/internal/rt/proxy."), false)
		fmt.Fprint(far, "hi")
		reading.Wait()
	})
}
