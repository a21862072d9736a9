package main

import (
	"bytes"
	"errors"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/coder/websocket"

	"github.com/futures/futures/aio/ws"
	"github.com/futures/futures/async"
	"github.com/futures/futures/executor"
)

// This test of package ws is here so that the library need not depend on coder/websocket.
func TestTheClientOfPackageWSTalksToCoderWebsocket(t *testing.T) {
	for _, serve := range []func(http.Handler) *httptest.Server{httptest.NewServer, httptest.NewTLSServer} {
		ended := make(chan error, 1)
		server := serve(http.HandlerFunc(func(w http.ResponseWriter, req *http.Request) {
			c := must(websocket.Accept(w, req, &websocket.AcceptOptions{Subprotocols: []string{"echo"}}))
			c.SetReadLimit(-1)
			for {
				kind, r, err := c.Reader(t.Context())
				if err != nil {
					ended <- errors.Join(err, c.CloseNow())
					return
				}
				data := must(io.ReadAll(r))
				fragments := must(c.Writer(t.Context(), kind))
				must(fragments.Write(data[:len(data)/2]))
				must(fragments.Write(data[len(data)/2:]))
				must(0, fragments.Close())
			}
		}))
		config := &ws.Config{Protocols: []string{"other", "echo"}, TLS: server.Client().Transport.(*http.Transport).TLSClientConfig}
		must(0, async.Exec(t.Context(), executor.New(), func(co *async.Co) {
			c := must(async.TryAwait(co, ws.Dial("ws"+strings.TrimPrefix(server.URL, "http"), config)))
			for _, m := range []ws.Message{ws.Text(""), ws.Text("żółć"), {Data: bytes.Repeat([]byte{255, 1, 2}, 100_000), Binary: true}} {
				must(async.TryAwait(co, c.Write(m)))
				if got := must(async.TryAwait(co, c.Read())); got.Binary != m.Binary || !bytes.Equal(got.Data, m.Data) {
					t.Errorf("the echo of %.20q is %.20q", m.Data, got.Data)
				}
			}
			c.Close(ws.StatusGoingAway, "bye")
			if _, err := async.TryAwait(co, c.Drain()); err != nil || c.Protocol() != "echo" {
				t.Errorf("the protocol is %q, and the end %v", c.Protocol(), err)
			}
		}))
		if err := <-ended; websocket.CloseStatus(err) != websocket.StatusGoingAway {
			t.Errorf("the server saw %v", err)
		}
		server.Close()
	}
}
