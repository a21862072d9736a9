package chat

import (
	"bufio"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"runtime"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/coder/websocket"
	"github.com/gobwas/ws"
	"go.uber.org/goleak"

	"github.com/futures/futures/aio"
	"github.com/futures/futures/executor"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

type fixture struct {
	*testing.T
	ctx    context.Context
	room   *Room
	server *httptest.Server
}

func start(t *testing.T, secure bool) *fixture {
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	pool := must(executor.NewPool(executor.PoolConfig{Shards: 2}))
	room := NewRoom(pool)
	server := &httptest.Server{
		Listener: aio.ToListener(must(aio.Listen("tcp", "127.0.0.1:0"))),
		Config:   &http.Server{Handler: room},
	}
	if secure {
		server.StartTLS()
	} else {
		server.Start()
	}
	t.Cleanup(func() {
		cancel()
		server.Close()
		room.Close()
		_ = pool.Close()
		if len(room.members) != 0 || room.behind != 0 {
			t.Errorf("%d members remain, and %d are behind", len(room.members), room.behind)
		}
	})
	return &fixture{t, ctx, room, server}
}

func withAndWithoutTLS(t *testing.T, test func(*fixture)) {
	t.Parallel()
	t.Run("TCP", func(t *testing.T) { test(start(t, false)) })
	t.Run("TLS", func(t *testing.T) { test(start(t, true)) })
}

func (f *fixture) dial() *websocket.Conn {
	c, _, err := websocket.Dial(f.ctx, f.server.URL, &websocket.DialOptions{HTTPClient: f.server.Client()}) //nolint:bodyclose // Dial does
	must(0, err)
	c.SetReadLimit(maxMessage)
	f.Cleanup(func() { _ = c.CloseNow() })
	return c
}

func (f *fixture) say(c *websocket.Conn, text string) {
	if err := c.Write(f.ctx, websocket.MessageText, []byte(text)); err != nil {
		f.Error(err)
	}
}

func (f *fixture) hear(c *websocket.Conn, want string) {
	f.Helper()
	if kind, got, err := c.Read(f.ctx); err != nil || kind != websocket.MessageText || string(got) != want {
		f.Fatalf("got %v %.40q of %d bytes, %v; want %.40q of %d", kind, got, len(got), err, want, len(want))
	}
}

// A rawClient sends any bytes, and answers nothing by itself.
type rawClient struct {
	net.Conn
	in *bufio.Reader
}

func (c rawClient) next() (f ws.Frame, err error) {
	f.Header, err = ws.ReadHeader(c.in)
	if err == nil {
		f.Payload = make([]byte, f.Header.Length)
		_, err = io.ReadFull(c.in, f.Payload)
	}
	return f, err
}

// request sends a handshake with more headers, and early in the same write.
func (f *fixture) request(headers string, early []byte) (c rawClient, status int) {
	c.Conn = must(net.Dial("tcp", f.server.Listener.Addr().String()))
	if f.server.TLS != nil {
		c.Conn = tls.Client(c.Conn, &tls.Config{InsecureSkipVerify: true})
	}
	f.Cleanup(func() { _ = c.Close() })
	must(0, c.SetDeadline(time.Now().Add(time.Minute)))
	must(fmt.Fprintf(c, "GET / HTTP/1.1\r\nHost: chat.test\r\n%sUpgrade: websocket\r\nConnection: Upgrade\r\n"+
		"Sec-WebSocket-Version: 13\r\nSec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA==\r\n\r\n%s", headers, early))
	c.in = bufio.NewReader(c)
	return c, must(http.ReadResponse(c.in, nil)).StatusCode //nolint:bodyclose // the connection is closed
}

func (f *fixture) raw(early ...[]byte) rawClient {
	c, status := f.request("", slices.Concat(early...))
	if status != http.StatusSwitchingProtocols {
		f.Fatalf("the status is %d", status)
	}
	return c
}

// expectClose skips other frames, and wants a clean end after the close frame.
func (f *fixture) expectClose(c rawClient, want ws.StatusCode) {
	f.Helper()
	got, err := c.next()
	for err == nil && got.Header.OpCode != ws.OpClose {
		got, err = c.next()
	}
	if code, reason := ws.ParseCloseFrameData(got.Payload); err != nil || code != want {
		f.Errorf("closed with %d %q, %v; want %d", code, reason, err, want)
	}
	if _, err := c.in.ReadByte(); !errors.Is(err, io.EOF) {
		f.Errorf("after the close frame: %v, want EOF", err)
	}
	_ = c.Close()
}

func frame(op ws.OpCode, fin bool, payload string) []byte {
	return ws.MustCompileFrame(ws.MaskFrameInPlace(ws.NewFrame(op, fin, []byte(payload))))
}

var longest = strings.Repeat("x", maxMessage)

func TestEveryoneElseGetsEachMessageInOrder(t *testing.T) {
	withAndWithoutTLS(t, func(f *fixture) {
		a, b, c := f.dial(), f.dial(), f.dial()
		texts := []string{"hello", "", "<b>żółć 🙂</b>\x00\n", longest[:126], longest[:1<<16], longest}
		for i := range 500 {
			texts = append(texts, fmt.Sprint(i))
		}
		for _, text := range texts {
			f.say(a, text)
		}
		for _, text := range texts {
			f.hear(b, text)
			f.hear(c, text)
		}
		f.say(b, "reply")
		f.hear(a, "reply") // and none of its own
		if err := a.Close(websocket.StatusNormalClosure, "bye"); err != nil {
			f.Error(err)
		}
	})
}

var fragments = slices.Concat(frame(ws.OpText, false, "caf\xc3"), frame(ws.OpPing, true, "there?"),
	frame(ws.OpContinuation, false, ""), frame(ws.OpPong, true, ""), frame(ws.OpContinuation, true, "\xa9"))

func TestFramesThatComeWithTheHandshake(t *testing.T) {
	withAndWithoutTLS(t, func(f *fixture) {
		listener, last := f.dial(), frame(ws.OpText, true, "last")
		c := f.raw(fragments, last[:3])
		f.hear(listener, "café")
		if got := must(c.next()); got.Header.OpCode != ws.OpPong || string(got.Payload) != "there?" {
			f.Errorf("got %v, want the pong", got)
		}
		must(c.Write(last[3:]))
		must(0, c.Close())
		f.hear(listener, "last")
	})
}

func closing(code ws.StatusCode, reason string) []byte {
	return frame(ws.OpClose, true, string(ws.NewCloseFrameBody(code, reason)))
}

var closeCases = []struct {
	name  string
	input []byte
	want  ws.StatusCode
}{
	{"close", closing(4000, "bye"), 4000},
	{"stray continuation", frame(ws.OpContinuation, true, "x"), 1002},
	{"binary", frame(ws.OpBinary, true, "x"), 1003},
	{"bad text", frame(ws.OpText, true, "caf\xc3"), 1007},
	{"one byte too long", frame(ws.OpText, true, longest+"x"), 1009},
}

func TestCloseCodes(t *testing.T) {
	withAndWithoutTLS(t, func(f *fixture) {
		listener := f.dial()
		for _, tc := range closeCases {
			c := f.raw()
			must(c.Write(slices.Concat(frame(ws.OpText, true, tc.name), tc.input, frame(ws.OpText, true, "too late"))))
			f.expectClose(c, tc.want)
			f.hear(listener, tc.name)
		}
	})
}

func TestHandshakes(t *testing.T) {
	withAndWithoutTLS(t, func(f *fixture) {
		ours, other, port := "Origin: http://", "Origin: https://", ":80"
		if f.server.TLS != nil {
			ours, other, port = other, ours, ":443"
		}
		for headers, want := range map[string]int{
			ours + "chat.test":              101,
			ours + "CHAT.test" + port:       101,
			other + "chat.test":             403,
			ours + "chat.test:81":           403,
			ours + "elsewhere.test":         403,
			ours + "someone@chat.test":      403,
			"Origin: null":                  403,
			ours + "chat.test\r\nOrigin: x": 403,

			"Connection: keep-alive":                      101,
			"Upgrade: other, WebSocket":                   101,
			"Sec-WebSocket-Key: short":                    400,
			"Sec-WebSocket-Key: BBBBBBBBBBBBBBBBBBBBBA==": 400, // a second one
			"Sec-WebSocket-Version: 8":                    426,
		} {
			c, got := f.request(headers+"\r\n", nil)
			if got != want {
				f.Errorf("%q: got %d, want %d", headers, got, want)
			}
			_ = c.Close()
		}
	})
}

func TestEachPingOfABurstIsAnsweredBeforeTheClose(t *testing.T) {
	f := start(t, false)
	var burst [][]byte
	for i := range 10 {
		burst = append(burst, frame(ws.OpPing, true, fmt.Sprint(i)))
	}
	c := f.raw(append(burst, closing(1000, ""))...)
	for i := range burst {
		if got := must(c.next()); got.Header.OpCode != ws.OpPong || string(got.Payload) != fmt.Sprint(i) {
			t.Fatalf("got %v, want pong %d", got, i)
		}
	}
	f.expectClose(c, 1000)
}

// await returns once cond holds for the room.
func (f *fixture) await(cond func() bool) {
	for ok := false; !ok; time.Sleep(time.Millisecond) {
		must(0, f.ctx.Err())
		f.room.mu.Lock()
		ok = cond()
		f.room.mu.Unlock()
	}
}

func TestAFloodDropsAStalledClientAndSparesAReader(t *testing.T) {
	t.Parallel()
	const count = 2 * maxBacklog / maxMessage
	f := start(t, false)
	flooder, reader, _ := f.raw(), f.dial(), f.raw()
	var flooding sync.WaitGroup
	defer flooding.Wait()
	flooding.Go(func() {
		for message, i := frame(ws.OpText, true, longest), 0; i < count; i++ {
			must(flooder.Write(message))
		}
	})
	for range count {
		f.hear(reader, longest)
		f.await(func() bool {
			for m := range f.room.members {
				if n := m.conn.Backlog(); n > maxBacklog+2*maxMessage {
					t.Errorf("a queue has grown to %d bytes", n)
				}
			}
			return true
		})
	}
	f.await(func() bool { return len(f.room.members) == 2 })
}

func TestTalkGoesOnWhileSomeoneIsBehind(t *testing.T) {
	f := start(t, false)
	talker, listener := f.dial(), f.dial()
	f.room.present.Add(1) // a trial begins
	f.await(func() bool { f.room.behind++; return true })
	defer (&client{room: f.room}).endTrial()
	for _, text := range []string{"hello", "again", longest[:allowance]} {
		f.say(talker, text)
		f.hear(listener, text)
	}
	paused := 0
	f.await(func() bool {
		for m := range f.room.members {
			if m.excess > allowance {
				paused++
			}
		}
		return true
	})
	if paused != 1 {
		t.Errorf("%d clients are paused, want the talker alone", paused)
	}
}

func TestCloseSaysGoodbyeDespiteAStalledClient(t *testing.T) {
	withAndWithoutTLS(t, func(f *fixture) {
		sender, _ := f.raw(), f.raw()
		for message, i := frame(ws.OpText, true, longest), 0; i < 8; i++ {
			must(sender.Write(message))
		}
		must(sender.Write(frame(ws.OpPing, true, "")))
		must(sender.next()) // the pong shows that all is queued
		var closing sync.WaitGroup
		closing.Go(f.room.Close)
		f.expectClose(sender, ws.StatusGoingAway)
		closing.Wait()
		if _, status := f.request("", nil); status != http.StatusServiceUnavailable {
			f.Errorf("a closed room answers %d", status)
		}
	})
}

func TestAnIdleTLSClientHoldsNothingOfNetHTTP(t *testing.T) {
	f := start(t, true)
	collected := make(chan struct{})
	f.server.Config.Handler = http.HandlerFunc(func(w http.ResponseWriter, req *http.Request) {
		runtime.AddCleanup(req, func(c chan struct{}) { close(c) }, collected)
		f.room.ServeHTTP(w, req)
	})
	f.raw(fragments[:1])
	f.await(func() bool {
		runtime.GC()
		select {
		case <-collected:
			return true
		default:
			return false
		}
	})
}
