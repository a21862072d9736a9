//go:build !js

package ws

import (
	"bufio"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	gobwas "github.com/gobwas/ws"

	"github.com/futures/futures/aio"
	"github.com/futures/futures/async"
	"github.com/futures/futures/delay"
	"github.com/futures/futures/internal/tests/exectest"
	"github.com/futures/futures/task"
)

func TestOnlyAValidRequestFromAnAllowedOriginIsAccepted(t *testing.T) {
	with := func(header string) string { return strings.Replace(request, "Upgrade:", header+"\r\nUpgrade:", 1) }
	const key = "dGhlIHNhbXBsZSBub25jZQ==" // the example of RFC 6455
	config := &Config{Origins: []string{"https://Friend.test:443"}}
	simulate(t, func(co *async.Co, l *aio.Listener) {
		for text, want := range map[string]int{
			request:                             101,
			with("Origin: http://HOST:80"):      101,
			with("Origin: https://friend.test"): 101,
			with("Origin: http://friend.test"):  403,
			with("Origin: https://host"):        403,
			with("Origin: http://host:81"):      403,
			with("Origin: null"):                403,
			with("Connection: keep-alive"):      101,
			with("Sec-WebSocket-Version: 8"):    426,
			with("no colon"):                    400,

			strings.Replace(request, key, strings.Repeat("A", 24), 1): 400,
			strings.Replace(request, key, strings.Repeat("!", 24), 1): 400,
			strings.Replace(request, "websocket", "h2c", 1):           400,
			strings.Replace(request, "GET", "PUT", 1):                 405,
			strings.Replace(request, "1.1", "1.0", 1):                 505,
		} {
			c := await(co, aio.Dial("tcp", "host:80")).NetConn(co)
			must(io.WriteString(c, text))
			err := async.Await(co, accept(l, config)).Err
			resp := must(http.ReadResponse(bufio.NewReader(c), nil)) //nolint:bodyclose // the simulation ends
			accepted := resp.Header.Get("Sec-WebSocket-Accept") == "s3pPLMBiTxaQ9kYGzzhZRbK+xOo="
			if resp.StatusCode != want || accepted != (want == 101) || accepted != (err == nil) {
				t.Errorf("%q: got %d and %v, want %d", text, resp.StatusCode, err, want)
			}
		}
	})
}

func TestAHandshakeThatFailsOrIsDroppedClosesItsSocket(t *testing.T) {
	simulate(t, func(co *async.Co, l *aio.Listener) {
		for text, want := range map[string]error{"GET": delay.ErrTimeout, longest[:maxHead]: errLongHead} {
			c := await(co, aio.Dial("tcp", "host:80"))
			await(co, c.WriteAll([]byte(text)))
			exectest.Is(t, async.Await(co, delay.TryTimeout(time.Second, accept(l, nil))).Err, want)
			exectest.Is(t, async.Await(co, c.Read(make([]byte, 1))).Err, io.EOF)
		}
	})
}

func TestTheServerGetsTheRequestAndChoosesTheProtocol(t *testing.T) {
	simulate(t, func(co *async.Co, l *aio.Listener) {
		config := &Config{Protocols: []string{"a", "b"}, Header: http.Header{"Origin": {"https://far.test"}}}
		dial := task.TrySpawnLocal(co.Context(), Dial("ws://host/path?q=1", config))
		server, req := await(co, Accept(await(co, l.Accept()), &Config{Protocols: []string{"c", "b", "a"}, Origins: []string{"*"}})).Get()
		exectest.Equal(t, []string{server.Protocol(), await(co, dial).Protocol(), req.RequestURI, req.Header.Get("Origin")},
			[]string{"b", "b", "/path?q=1", "https://far.test"})
	})
}

func TestDialExplainsABadURLOrAnswer(t *testing.T) {
	simulate(t, func(co *async.Co, l *aio.Listener) {
		wantError := func(err error, want string) {
			if err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("got %v, want %q", err, want)
			}
		}
		for _, url := range []string{"http://host", "ws:///path", "ws://me:secret@host"} {
			wantError(async.Await(co, Dial(url, nil)).Err, "is not of the form")
		}
		for want, change := range map[string][2]string{
			"403":             {"101", "403"},
			"not a WebSocket": {"Accept: ", "Accept: x"},
			"not offered":     {"\r\n", "\r\nSec-WebSocket-Extensions: permessage-deflate\r\n"},
		} {
			dial := task.TrySpawnLocal(co.Context(), Dial("ws://host", nil))
			c := await(co, l.Accept()).NetConn(co)
			reply, _ := defaultConfig.reply(must(http.ReadRequest(bufio.NewReader(c))), nil)
			must(io.WriteString(c, strings.Replace(string(reply), change[0], change[1], 1)))
			wantError(async.Await(co, dial).Err, want)
		}
	})
}

func TestAHandlerCanCloseWithNoExecutor(t *testing.T) {
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, req *http.Request) {
		w.Header().Set("Set-Cookie", "a=b")
		must(Upgrade(w, req, nil)).Close(4003, "not welcome")
	}))
	defer server.Close()
	c := rawClient{Conn: must(net.Dial("tcp", server.Listener.Addr().String()))}
	c.in = bufio.NewReader(c)
	must(io.WriteString(c, request))
	exectest.Equal(t, must(http.ReadResponse(c.in, nil)).Header.Get("Set-Cookie"), "a=b") //nolint:bodyclose // it has no body
	_, code := c.untilClose(t)
	exectest.Equal(t, code, gobwas.StatusCode(4003))
}
