package ws

import (
	"bufio"
	"bytes"
	"crypto/sha1"
	"encoding/base64"
	"errors"
	"io"
	"maps"
	"net/http"
	"slices"
	"strings"

	"github.com/futures/futures/aio"
	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/leaf/drop"
	"github.com/futures/futures/stream"
	"github.com/futures/futures/task"
)

// This file has what the two sides of the opening handshake share. The handshakes of gobwas/ws
// block, and read only the first line of a header that is a list, so net/http does the parsing.

const (
	maxHead = 64 << 10
	keySize = 16
)

var errLongHead = errors.New("ws: the HTTP headers are longer than 64 KB")

// A head is the start of an HTTP message, up to its empty line, and the input that came with it.
type head struct{ text, rest []byte }

func (h head) reader() *bufio.Reader { return bufio.NewReader(bytes.NewReader(h.text)) }

func readHead(conn *aio.Conn) future.Future[future.Result[head]] {
	const emptyLine = "\r\n\r\n"
	var searched, end int
	split := func(data []byte, atEOF bool) (int, []byte, error) {
		switch i := bytes.Index(data[searched:], []byte(emptyLine)); {
		case i >= 0:
			end = searched + i + len(emptyLine)
			return len(data), data, bufio.ErrFinalToken
		case atEOF:
			return 0, nil, io.ErrUnexpectedEOF
		case len(data) == maxHead:
			return 0, nil, errLongHead
		}
		searched = max(0, len(data)-len(emptyLine))
		return 0, nil, nil
	}
	return future.MapOk(stream.TryCollect(conn.Frames(split, maxHead)), func(all [][]byte) head {
		return head{all[0][:end], all[0][end:]}
	})
}

// tokens returns the elements of a header that is a list, which may take several lines.
func tokens(h http.Header, name string) (list []string) {
	for _, line := range h.Values(name) {
		for token := range strings.SplitSeq(line, ",") {
			list = append(list, strings.Trim(token, " \t"))
		}
	}
	return list
}

func containsFold(list []string, want string) bool {
	return slices.ContainsFunc(list, func(s string) bool { return strings.EqualFold(s, want) })
}

func upgrades(h http.Header) bool {
	return containsFold(tokens(h, "Connection"), "upgrade") && containsFold(tokens(h, "Upgrade"), "websocket")
}

// upgradeHeader returns the headers that both sides send, on top of the given ones.
func upgradeHeader(extra ...http.Header) http.Header {
	h := http.Header{}
	for _, e := range extra {
		maps.Copy(h, e)
	}
	h.Set("Connection", "Upgrade")
	h.Set("Upgrade", "websocket")
	return h
}

// acceptKey is the server's answer to a client's key, as section 4.2.2 of RFC 6455 defines it.
func acceptKey(key string) string {
	sum := sha1.Sum([]byte(key + "258EAFA5-E914-47DA-95CA-C5AB0DC85B11"))
	return base64.StdEncoding.EncodeToString(sum[:])
}

// A handshake closes its connection unless its steps succeed.
type handshake[T any] struct {
	conn  *aio.Conn     // nil at the end
	made  func(T) *Conn // finds the Conn in the result
	steps future.Future[future.Result[T]]
}

func (h *handshake[T]) Poll(ctx *future.Context) future.Poll[future.Result[T]] {
	p := h.steps.Poll(ctx)
	got, ok := p.Get()
	if !ok {
		return p
	}
	conn := drop.Take(&h.conn)
	if got.Err != nil {
		conn.Drop()
	} else {
		c := h.made(got.Value)
		c.spawner, c.unpolled = task.SpawnerOf(ctx), true
	}
	return p
}

func (h *handshake[T]) Describe() future.Wait {
	return future.Wait{What: "WebSocket handshake", Children: []future.Wait{future.Describe(h.steps)}}
}

func (h *handshake[T]) Drop() {
	if conn := drop.Take(&h.conn); conn != nil {
		defer conn.Drop()
		drop.Value(h.steps)
	}
}
