package ws

import (
	"bytes"
	"cmp"
	"crypto/rand"
	"encoding/base64"
	"errors"
	"fmt"
	"net"
	"net/http"
	"slices"
	"strings"

	"github.com/futures/futures/aio"
	"github.com/futures/futures/future"
)

// Dial returns a future of a connection to a URL whose scheme is ws or wss. Dropping it closes
// the socket. It has no time limit of its own, so wrap it in delay.TryTimeout.
func Dial(url string, config *Config) future.Future[future.Result[*Conn]] {
	config = config.checked("ws.Dial")
	req, err := http.NewRequest(http.MethodGet, url, nil)
	if err != nil {
		return future.Value(future.Err[*Conn](fmt.Errorf("ws: %w", err)))
	}
	var dial future.Future[future.Result[*aio.Conn]]
	switch u := req.URL; {
	case u.Hostname() == "" || u.User != nil || u.Scheme != "ws" && u.Scheme != "wss":
		return future.Value(future.Err[*Conn](fmt.Errorf("ws: %q is not of the form ws://host/path or wss://host/path", u.Redacted())))
	case u.Scheme == "ws":
		dial = aio.Dial("tcp", net.JoinHostPort(u.Hostname(), cmp.Or(u.Port(), "80")))
	default:
		dial = aio.DialTLS("tcp", net.JoinHostPort(u.Hostname(), cmp.Or(u.Port(), "443")), config.TLS)
	}
	return future.AndThen(dial, func(conn *aio.Conn) future.Future[future.Result[*Conn]] {
		return &handshake[*Conn]{conn, func(c *Conn) *Conn { return c }, config.request(conn, req)}
	})
}

// request returns a future that sends req as a handshake, and checks the response.
func (c *Config) request(conn *aio.Conn, req *http.Request) future.Future[future.Result[*Conn]] {
	var nonce [keySize]byte
	_, _ = rand.Read(nonce[:]) // it never fails
	key := base64.StdEncoding.EncodeToString(nonce[:])
	req.Header = upgradeHeader(c.Header)
	req.Header.Set("Sec-WebSocket-Key", key)
	req.Header.Set("Sec-WebSocket-Version", "13")
	if len(c.Protocols) > 0 {
		req.Header.Set("Sec-WebSocket-Protocol", strings.Join(c.Protocols, ", "))
	}
	var text bytes.Buffer
	if err := req.Write(&text); err != nil {
		return future.Value(future.Err[*Conn](fmt.Errorf("ws: %w", err)))
	}
	response := future.AndThen(conn.WriteAll(text.Bytes()), func(int) future.Future[future.Result[head]] { return readHead(conn) })
	return future.AndThen(response, func(h head) future.Future[future.Result[*Conn]] {
		protocol, err := c.checkResponse(h, key)
		if err != nil {
			return future.Value(future.Err[*Conn](err))
		}
		client := newConn(conn, c, protocol, h.rest)
		client.client = true
		return future.Value(future.Ok(client))
	})
}

func (c *Config) checkResponse(h head, key string) (protocol string, err error) {
	resp, err := http.ReadResponse(h.reader(), nil) //nolint:bodyclose // it reads from memory
	if err != nil {
		return "", fmt.Errorf("ws: %w", err)
	}
	protocol = strings.Join(resp.Header.Values("Sec-WebSocket-Protocol"), ",")
	switch {
	case resp.StatusCode != http.StatusSwitchingProtocols:
		return "", fmt.Errorf("ws: the server answered %q", resp.Status)
	case !upgrades(resp.Header) || resp.Header.Get("Sec-WebSocket-Accept") != acceptKey(key):
		return "", errors.New("ws: the server's answer is not a WebSocket handshake")
	case resp.Header.Get("Sec-WebSocket-Extensions") != "" || protocol != "" && !slices.Contains(c.Protocols, protocol):
		return "", errors.New("ws: the server chose an extension or a subprotocol that was not offered")
	}
	return protocol, nil
}
