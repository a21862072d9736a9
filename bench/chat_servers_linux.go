package main

import (
	"context"
	"crypto/tls"
	"log"
	"net"
	"net/http"
	"os"
	"os/exec"
	"strings"
	"sync"
	"time"
	"unicode/utf8"

	"github.com/coder/websocket"

	"github.com/futures/futures/aio"
	"github.com/futures/futures/bench/internal/serving"
	"github.com/futures/futures/examples/wschat/chat"
	"github.com/futures/futures/executor"
)

// The peers, here and in nbiochat, do the job of examples/wschat: they check the origin, limit
// a message, accept only valid text, ping, and drop a client that is dead or slow.
const (
	maxChatMessage = 1 << 20
	pingEvery      = 30 * time.Second
)

func serveHTTP(l net.Listener, h http.Handler, secure bool) net.Addr {
	srv := &http.Server{Handler: h, ReadTimeout: time.Minute}
	if secure {
		srv.TLSConfig = &tls.Config{Certificates: []tls.Certificate{serving.Certificate()}}
		go func() { panic(srv.ServeTLS(l, "", "")) }()
	} else {
		go func() { panic(srv.Serve(l)) }()
	}
	return l.Addr()
}

func chatFutures(secure bool) net.Addr {
	room := chat.NewRoom(must(executor.NewPool(executor.PoolConfig{})))
	return serveHTTP(aio.ToListener(must(aio.Listen("tcp", loopback))), room, secure)
}

func chatCoder(secure bool) net.Addr {
	return serveHTTP(must(net.Listen("tcp", loopback)), &coderRoom{queues: map[*websocket.Conn]chan []byte{}}, secure)
}

// A coderRoom gives each client a goroutine that reads, and one that writes from a channel.
type coderRoom struct {
	mu     sync.Mutex
	queues map[*websocket.Conn]chan []byte
}

func (r *coderRoom) ServeHTTP(w http.ResponseWriter, req *http.Request) {
	c, err := websocket.Accept(w, req, nil)
	if err != nil {
		return
	}
	c.SetReadLimit(maxChatMessage)
	queue := make(chan []byte, chatBurst)
	r.mu.Lock()
	r.queues[c] = queue
	r.mu.Unlock()
	// Reading in the handler would keep the request, and the stack that the handshake has grown.
	go r.read(c)
	go r.write(c, queue)
}

func (r *coderRoom) read(c *websocket.Conn) {
	defer func() {
		r.mu.Lock()
		defer r.mu.Unlock()
		r.remove(c)
	}()
	for {
		kind, text, err := c.Read(context.Background())
		if err != nil || kind != websocket.MessageText || !utf8.Valid(text) {
			return
		}
		r.broadcast(c, text)
	}
}

func (r *coderRoom) broadcast(from *websocket.Conn, text []byte) {
	r.mu.Lock()
	defer r.mu.Unlock()
	for c, queue := range r.queues {
		if c != from {
			select {
			case queue <- text:
			default:
				r.remove(c)
			}
		}
	}
}

func (r *coderRoom) remove(c *websocket.Conn) {
	if queue, ok := r.queues[c]; ok {
		delete(r.queues, c)
		close(queue)
		go c.CloseNow() //nolint:errcheck // the client is gone either way
	}
}

func (*coderRoom) write(c *websocket.Conn, queue <-chan []byte) {
	defer c.CloseNow() //nolint:errcheck // as above
	pings := time.Tick(pingEvery)
	for err := error(nil); err == nil; {
		select {
		case text, ok := <-queue:
			if !ok {
				return
			}
			err = c.Write(context.Background(), websocket.MessageText, text)
		case <-pings:
			ctx, cancel := context.WithTimeout(context.Background(), pingEvery)
			err = c.Ping(ctx)
			cancel()
		}
	}
}

// nbiochat is the path of that program, which the go command builds and caches.
var nbiochat = sync.OnceValue(func() string {
	cmd := exec.Command("go", "tool", "-n", "nbiochat")
	cmd.Stderr = os.Stderr
	path, err := cmd.Output()
	if err != nil {
		log.Fatalf("building nbiochat, which needs bench to be the working directory: %v", err)
	}
	return strings.TrimSpace(string(path))
})
