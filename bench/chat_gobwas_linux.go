package main

import (
	"io"
	"net"
	"net/http"
	"sync"
	"time"
	"unicode/utf8"

	"github.com/gobwas/ws"
)

func chatGobwas(secure bool) net.Addr {
	return serveHTTP(must(net.Listen("tcp", loopback)), &gobwasRoom{queues: map[net.Conn]chan []byte{}}, secure)
}

// A gobwasRoom is the lean way to use two goroutines a client. It keeps no buffer for one, and
// encodes a broadcast once.
type gobwasRoom struct {
	mu     sync.Mutex
	queues map[net.Conn]chan []byte // of whole frames
}

func (r *gobwasRoom) ServeHTTP(w http.ResponseWriter, req *http.Request) {
	if origin := req.Header.Get("Origin"); origin != "" && origin != "http://"+req.Host && origin != "https://"+req.Host {
		http.Error(w, "the page is from another origin", http.StatusForbidden)
		return
	}
	c, _, _, err := ws.UpgradeHTTP(req, w) // a client sends nothing before it has the reply
	if err != nil {
		if c != nil {
			_ = c.Close()
		}
		return
	}
	queue := make(chan []byte, chatBurst)
	r.mu.Lock()
	r.queues[c] = queue
	r.mu.Unlock()
	go r.read(c)
	go r.write(c, queue)
}

func (r *gobwasRoom) read(c net.Conn) {
	defer func() {
		r.mu.Lock()
		defer r.mu.Unlock()
		r.remove(c)
	}()
	var text []byte
	for state := ws.StateServerSide; c.SetReadDeadline(time.Now().Add(2*pingEvery)) == nil; {
		h, err := ws.ReadHeader(c)
		if err != nil || ws.CheckHeader(h, state) != nil || h.Length > int64(maxChatMessage-len(text)) {
			return
		}
		payload := make([]byte, h.Length)
		if _, err := io.ReadFull(c, payload); err != nil {
			return
		}
		ws.Cipher(payload, h.Mask, 0)
		switch h.OpCode {
		case ws.OpPong:
		case ws.OpPing:
			r.answer(c, ws.MustCompileFrame(ws.NewPongFrame(payload)))
		case ws.OpText, ws.OpContinuation:
			text, state = append(text, payload...), state.Set(ws.StateFragmented)
			if !h.Fin {
				continue
			}
			if !utf8.Valid(text) {
				return
			}
			r.broadcast(c, ws.MustCompileFrame(ws.NewTextFrame(text)))
			text, state = nil, ws.StateServerSide
		default:
			return
		}
	}
}

func (r *gobwasRoom) answer(c net.Conn, frame []byte) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.push(c, r.queues[c], frame)
}

func (r *gobwasRoom) broadcast(from net.Conn, frame []byte) {
	r.mu.Lock()
	defer r.mu.Unlock()
	for c, queue := range r.queues {
		if c != from {
			r.push(c, queue, frame)
		}
	}
}

func (r *gobwasRoom) push(c net.Conn, queue chan<- []byte, frame []byte) {
	select {
	case queue <- frame:
	default:
		r.remove(c)
	}
}

func (r *gobwasRoom) remove(c net.Conn) {
	if queue, ok := r.queues[c]; ok {
		delete(r.queues, c)
		close(queue)
		go c.Close() //nolint:errcheck // the client is gone either way
	}
}

func (*gobwasRoom) write(c net.Conn, queue <-chan []byte) {
	defer c.Close() //nolint:errcheck // as above
	pings := time.Tick(pingEvery)
	for err := error(nil); err == nil; {
		select {
		case frame, ok := <-queue:
			if !ok {
				return
			}
			_, err = c.Write(frame)
		case <-pings:
			_, err = c.Write(ws.CompiledPing)
		}
	}
}
