package main

import (
	"bufio"
	"crypto/tls"
	"fmt"
	"net"
	"net/url"
	"sync"
	"time"

	"github.com/gobwas/ws"
)

const (
	chatListeners = 200 // in a broadcast
	chatBurst     = 16  // messages
)

func chatWorkloads() (all []chatWorkload) {
	for _, secure := range []bool{false, true} {
		all = append(all,
			chatWorkload{"WebSocket idle client", "B", 9000, secure, chatMemory},
			chatWorkload{"WebSocket broadcast", "ns", 32_000, secure, deliveryTime(1)},
			chatWorkload{"WebSocket broadcast in bursts", "ns", 64_000, secure, deliveryTime(chatBurst)})
	}
	return all
}

func chatJobs() map[string]side {
	jobs := map[string]side{}
	for name, listen := range map[string]func(bool) net.Addr{"futures": chatFutures, "coder/websocket": chatCoder, "gobwas/ws": chatGobwas} {
		for _, secure := range []bool{false, true} {
			jobs[chatJob(name, secure)] = serveUntilEOF(func() net.Addr { return listen(secure) })
		}
	}
	return jobs
}

func chatJob(server string, secure bool) string { return fmt.Sprint("chat/", server, "/", secure) }

func startChat(binary, name string, secure bool) *server {
	if name != "nbio" {
		return startCommand(child(binary, chatJob(name, secure), 0, 1))
	}
	cmd := child(nbiochat(), name, 0, 1)
	cmd.Args = append(cmd.Args, fmt.Sprint("-tls=", secure))
	return startCommand(cmd)
}

// chatMemory measures clients that have each had a pong and one message.
func chatMemory(binary, name string, secure bool) side {
	return func(n int) float64 {
		s := startChat(binary, name, secure)
		defer s.stop()
		settled := func() float64 {
			s.memory() // it takes two collections to empty a sync.Pool
			return s.memory()
		}
		sender := dialChat(s.addr, secure)
		before := settled()
		listeners := dialChats(s.addr, secure, n)
		defer hangUp(append(listeners, sender))
		broadcast(sender, listeners, 0, 1)
		return (settled() - before) / float64(n)
	}
}

// deliveryTime measures the time for each message that reaches a listener. The sender sends
// burst messages at once, and then waits until every listener has them.
func deliveryTime(burst int) func(binary, name string, secure bool) side {
	return func(binary, name string, secure bool) side {
		return func(n int) float64 {
			s := startChat(binary, name, secure)
			defer s.stop()
			clients := dialChats(s.addr, secure, 1+min(n, chatListeners))
			defer hangUp(clients)
			sender, listeners := clients[0], clients[1:]
			broadcast(sender, listeners, 0, burst) // to warm up
			start, sent := time.Now(), 0
			for ; sent*len(listeners) < n; sent += burst {
				broadcast(sender, listeners, burst+sent, burst)
			}
			return float64(time.Since(start)) / float64(sent*len(listeners))
		}
	}
}

// broadcast sends count messages, numbered from first, and checks that each listener gets them.
func broadcast(sender *chatClient, listeners []*chatClient, first, count int) {
	var frames []byte
	texts := make([]string, count)
	for i := range texts {
		texts[i] = fmt.Sprintf("%0*d", messageSize, first+i)
		frames = append(frames, maskedFrame(ws.OpText, texts[i])...)
	}
	must(sender.conn.Write(frames))
	for _, c := range listeners {
		for _, text := range texts {
			c.expect(ws.OpText, text)
		}
	}
}

func maskedFrame(op ws.OpCode, payload string) []byte {
	return ws.MustCompileFrame(ws.MaskFrameInPlace(ws.NewFrame(op, true, []byte(payload))))
}

type chatClient struct {
	socket *net.TCPConn
	conn   net.Conn // the socket, or TLS over it
	in     *bufio.Reader
}

// dialChat returns a client that has had a pong, and so is in the room.
func dialChat(addr string, secure bool) *chatClient {
	c := &chatClient{conn: must(net.Dial("tcp", addr))}
	c.socket = c.conn.(*net.TCPConn)
	must(0, c.socket.SetLinger(0)) // see server.connect
	must(0, c.socket.SetDeadline(time.Now().Add(5*time.Minute)))
	if secure {
		c.conn = tls.Client(c.conn, &tls.Config{InsecureSkipVerify: true})
	}
	must2(ws.Dialer{}.Upgrade(c.conn, &url.URL{Host: addr, Path: "/ws"}))
	c.in = bufio.NewReader(c.conn)
	must(c.conn.Write(maskedFrame(ws.OpPing, "in?")))
	c.expect(ws.OpPong, "in?")
	return c
}

func dialChats(addr string, secure bool, n int) []*chatClient {
	const dialers = 4 // enough to keep both processes busy
	clients := make([]*chatClient, n)
	var wg sync.WaitGroup
	for first := range dialers {
		wg.Go(func() {
			for i := first; i < n; i += dialers {
				clients[i] = dialChat(addr, secure)
			}
		})
	}
	wg.Wait()
	return clients
}

// expect checks the next frame that is not a ping.
func (c *chatClient) expect(op ws.OpCode, want string) {
	for {
		h := must(ws.ReadHeader(c.in))
		payload := must(c.in.Peek(int(h.Length)))
		must(c.in.Discard(len(payload)))
		if h.OpCode != ws.OpPing {
			check("opcode", h.OpCode, op)
			check("payload", string(payload), want)
			return
		}
		must(c.conn.Write(maskedFrame(ws.OpPong, string(payload))))
	}
}

func hangUp(clients []*chatClient) {
	for _, c := range clients {
		must(0, c.socket.Close())
	}
}
