package ws

import (
	"bytes"
	"encoding/base64"
	"fmt"
	"net/http"
	"slices"
	"strings"

	"github.com/futures/futures/aio"
	"github.com/futures/futures/future"
)

// Upgrade turns the request of an HTTP handler into a WebSocket. If the request is no valid
// handshake, or [Config.Origins] does not allow it, Upgrade answers it with an HTTP error and
// fails. The handler should give the Conn to a task and return, which frees its goroutine.
//
// The reply, with the headers of w, goes out when a future of the Conn is first polled. So a
// handler can add the Conn to a list of receivers before its client knows that it is connected.
func Upgrade(w http.ResponseWriter, req *http.Request, config *Config) (*Conn, error) {
	config = config.checked("ws.Upgrade")
	if r := config.refuse(req); r != nil {
		w.Header().Set("Sec-WebSocket-Version", "13")
		http.Error(w, r.reason, r.status)
		return nil, r
	}
	reply, protocol := config.reply(req, w.Header())
	hijacked, buffered, err := http.NewResponseController(w).Hijack()
	if err != nil {
		http.Error(w, "the connection cannot be upgraded", http.StatusInternalServerError)
		return nil, fmt.Errorf("ws: %w", err)
	}
	c := newConn(aio.FromHijacked(hijacked, buffered), config, protocol, nil)
	c.hijacked, c.sender().unsent = true, reply
	return c, nil
}

// Accept is [Upgrade] with no HTTP server. It returns a future that reads a request from conn,
// answers it, and gives the WebSocket and the request.
//
// The future takes conn over, and closes it if the handshake fails or is dropped. A handshake
// has no time limit of its own, so wrap it in delay.TryTimeout.
func Accept(conn *aio.Conn, config *Config) future.Future[future.Result[future.Pair[*Conn, *http.Request]]] {
	type accepted = future.Pair[*Conn, *http.Request]
	config = config.checked("ws.Accept")
	made := func(a accepted) *Conn { return a.First }
	return &handshake[accepted]{conn, made, future.AndThen(readHead(conn), func(h head) future.Future[future.Result[accepted]] {
		r := &refusal{http.StatusBadRequest, "the request is malformed"}
		req, err := http.ReadRequest(h.reader())
		if err == nil {
			req.TLS, req.RemoteAddr = conn.TLS(), fmt.Sprint(conn.RemoteAddr())
			r = config.refuse(req)
		}
		if r != nil {
			return future.Map(conn.WriteAll(r.reply()), func(future.Result[int]) future.Result[accepted] {
				return future.Err[accepted](r)
			})
		}
		reply, protocol := config.reply(req, nil)
		return future.MapOk(conn.WriteAll(reply), func(int) accepted {
			return accepted{First: newConn(conn, config, protocol, h.rest), Second: req}
		})
	})}
}

// A refusal is the answer to a request that cannot be upgraded.
type refusal struct {
	status int
	reason string
}

func (r *refusal) Error() string { return "ws: " + r.reason }

func (r *refusal) reply() []byte {
	return fmt.Appendf(nil, "HTTP/1.1 %d %s\r\nConnection: close\r\nSec-WebSocket-Version: 13\r\nContent-Length: %d\r\n\r\n%s",
		r.status, http.StatusText(r.status), len(r.reason), r.reason)
}

// refuse returns nil if req may be upgraded.
func (c *Config) refuse(req *http.Request) *refusal {
	switch {
	case req.Method != http.MethodGet:
		return &refusal{http.StatusMethodNotAllowed, "a WebSocket needs the method GET"}
	case req.ProtoMajor != 1 || req.ProtoMinor < 1:
		return &refusal{http.StatusHTTPVersionNotSupported, "a WebSocket needs HTTP/1.1"}
	case req.Host == "" || !upgrades(req.Header):
		return &refusal{http.StatusBadRequest, "the request is not for a WebSocket"}
	case !hasKey(req):
		return &refusal{http.StatusBadRequest, "the request needs one Sec-WebSocket-Key, of 16 bytes in base64"}
	case !slices.Equal(req.Header.Values("Sec-WebSocket-Version"), []string{"13"}):
		return &refusal{http.StatusUpgradeRequired, "the version of WebSocket must be 13"}
	case !c.allowsOrigin(req):
		return &refusal{http.StatusForbidden, "the page is from another origin"}
	}
	return nil
}

func hasKey(req *http.Request) bool {
	keys := req.Header.Values("Sec-WebSocket-Key")
	if len(keys) != 1 {
		return false
	}
	key, err := base64.StdEncoding.DecodeString(keys[0])
	return err == nil && len(key) == keySize
}

func (c *Config) allowsOrigin(req *http.Request) bool {
	origins := req.Header.Values("Origin")
	if len(origins) != 1 {
		return len(origins) == 0
	}
	own := "http://" + req.Host
	if req.TLS != nil {
		own = "https://" + req.Host
	}
	origin := plainOrigin(origins[0])
	return origin == plainOrigin(own) ||
		slices.ContainsFunc(c.Origins, func(o string) bool { return o == "*" || origin == plainOrigin(o) })
}

// plainOrigin returns origin in lower case, and without the usual port of its scheme.
func plainOrigin(origin string) string {
	origin = strings.ToLower(origin)
	if strings.HasPrefix(origin, "https:") {
		return strings.TrimSuffix(origin, ":443")
	}
	return strings.TrimSuffix(origin, ":80")
}

// reply returns the response that accepts req, and the subprotocol that it names.
func (c *Config) reply(req *http.Request, extra http.Header) (_ []byte, protocol string) {
	h := upgradeHeader(c.Header, extra)
	h.Set("Sec-WebSocket-Accept", acceptKey(req.Header.Get("Sec-WebSocket-Key")))
	offered := tokens(req.Header, "Sec-WebSocket-Protocol")
	if i := slices.IndexFunc(c.Protocols, func(p string) bool { return slices.Contains(offered, p) }); i >= 0 {
		protocol = c.Protocols[i]
		h.Set("Sec-WebSocket-Protocol", protocol)
	}
	b := bytes.NewBufferString("HTTP/1.1 101 Switching Protocols\r\n")
	_ = h.Write(b) // a Buffer takes everything
	return append(b.Bytes(), "\r\n"...), protocol
}
