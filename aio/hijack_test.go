//go:build linux

package aio_test

import (
	"bufio"
	"crypto/tls"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"runtime"
	"strings"
	"testing"
	"time"
	"weak"

	"github.com/futures/futures/aio"
	"github.com/futures/futures/async"
	"github.com/futures/futures/executor"
	"github.com/futures/futures/internal/tests/exectest"
	"github.com/futures/futures/stream"
)

func TestFromHijackedLosesNeitherInputNorOutput(t *testing.T) {
	for _, ours := range []bool{false, true} {
		for _, secure := range []bool{false, true} {
			t.Run(fmt.Sprintf("ToListener=%v/tls=%v", ours, secure), func(t *testing.T) {
				hijacked := make(chan *aio.Conn, 1)
				server := httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
					c, rw, err := http.NewResponseController(w).Hijack()
					exectest.Is(t, err, nil)
					exectest.Is(t, c.SetDeadline(time.Unix(1, 0)), nil)
					fmt.Fprint(rw, "unflushed,")
					hijacked <- aio.FromHijacked(c, rw)
				}))
				defer server.Close()
				if ours {
					server.Listener = aio.ToListener(aio.FromListener(server.Listener))
				}
				client := must(net.Dial("tcp", server.Listener.Addr().String()))
				defer client.Close() //nolint:errcheck // the test is over
				if secure {
					server.StartTLS()
					client = tls.Client(client, &tls.Config{InsecureSkipVerify: true})
				} else {
					server.Start()
				}
				fmt.Fprint(client, "GET / HTTP/1.1\r\nHost: localhost\r\n\r\none\ntw")
				conn := <-hijacked
				exectest.Equal(t, conn.TLS() != nil, ours && secure)
				exectest.Run(t, executor.New(), async.Proc(func(co *async.Co) {
					defer conn.Drop()
					w := world{t, co}
					await(w, conn.Readable())
					fmt.Fprint(client, "o\nthree\n")
					lines := async.Await(co, stream.Collect(stream.Take(conn.Frames(bufio.ScanLines, 100), 2)))
					exectest.Equal(t, string(lines[0].Value)+","+string(lines[1].Value), "one,two")
					await(w, conn.WriteAll([]byte("written")))
				}))
				exectest.Equal(t, string(must(io.ReadAll(client))), "unflushed,written")
			})
		}
	}
}

// As after a CONNECT request, whose client has not waited for the answer.
func TestAHandshakeSeesTheInputOfAHijackedConnection(t *testing.T) {
	eachLink(t, func(w world, near, far net.Conn) {
		clientConfig, serverConfig := tlsConfigs(w.t)
		shaken := beside(w, func() (unit, error) { return unit{}, tls.Client(far, clientConfig).Handshake() })
		r := bufio.NewReaderSize(near, 16)
		await(w, beside(w, func() ([]byte, error) { return r.Peek(1) }))
		conn := await(w, aio.TLSServer(aio.FromHijacked(near, bufio.NewReadWriter(r, nil)), serverConfig))
		defer conn.Drop()
		await(w, shaken)
	})
}

func TestFromHijackedKeepsNoBuffer(t *testing.T) {
	near, _ := net.Pipe()
	r := bufio.NewReader(strings.NewReader("early"))
	buffer := weak.Make(&must(r.Peek(1))[0])
	conn := aio.FromHijacked(near, bufio.NewReadWriter(r, nil))
	defer conn.Drop()
	runtime.GC()
	exectest.Equal(t, buffer.Value() == nil, true)
}

func TestNothingIsWrittenAfterOutputThatCouldNotBeFlushed(t *testing.T) {
	near, far := socketEnds(t)
	defer far.Close() //nolint:errcheck // the test is over
	r, broken := io.Pipe()
	exectest.Is(t, r.Close(), nil)
	rw := bufio.NewReadWriter(nil, bufio.NewWriter(broken))
	fmt.Fprint(rw, "lost")
	write := aio.FromHijacked(near, rw).Write([]byte("x"))
	exectest.Is(t, exectest.Run(t, executor.New(), write).Err, net.ErrClosed)
}
