// Command nbiochat is the WebSocket peer on nbio, with nbio's own HTTP server and TLS.
// It is a program of its own because importing nbio makes a megabyte of queues, which the
// collector would scan in every other workload.
package main

import (
	"flag"
	"log"
	"net"
	"net/http"
	"sync"
	"time"

	nbtls "github.com/lesismal/llib/std/crypto/tls"
	"github.com/lesismal/nbio/logging"
	"github.com/lesismal/nbio/nbhttp"
	nbws "github.com/lesismal/nbio/nbhttp/websocket"

	"github.com/futures/futures/bench/internal/serving"
)

const (
	loopback  = "127.0.0.1:0"
	pingEvery = 30 * time.Second
)

func main() {
	secure := flag.Bool("tls", false, "serve TLS")
	flag.Parse()
	logging.SetLevel(logging.LevelNone)
	l, err := net.Listen("tcp", loopback)
	if err != nil {
		log.Fatal(err)
	}
	var mu sync.Mutex
	pingers := map[*nbws.Conn]*time.Timer{}
	upgrader := nbws.NewUpgrader()
	upgrader.MessageLengthLimit, upgrader.KeepaliveTime = 1<<20, 2*pingEvery
	upgrader.OnOpen(func(c *nbws.Conn) {
		mu.Lock()
		defer mu.Unlock()
		pingers[c] = c.Keepalive(pingEvery)
	})
	upgrader.OnClose(func(c *nbws.Conn, _ error) {
		mu.Lock()
		defer mu.Unlock()
		if pinger, ok := pingers[c]; ok {
			pinger.Stop()
			delete(pingers, c)
		}
	})
	upgrader.OnMessage(func(from *nbws.Conn, kind nbws.MessageType, text []byte) {
		if kind != nbws.TextMessage {
			_ = from.Close()
			return
		}
		mu.Lock()
		defer mu.Unlock()
		for c := range pingers {
			if c != from {
				_ = c.WriteMessage(kind, text) // it never blocks, and closes a client whose buffer is full
			}
		}
	})
	config := nbhttp.Config{
		Network:                 "tcp",
		Listen:                  func(string, string) (net.Listener, error) { return l, nil },
		Handler:                 http.HandlerFunc(func(w http.ResponseWriter, req *http.Request) { _, _ = upgrader.Upgrade(w, req, nil) }),
		MaxWriteBufferSize:      16 << 20,
		ReleaseWebsocketPayload: true,
		SupportServerOnly:       true,
	}
	if *secure {
		cert := serving.Certificate()
		config.AddrsTLS = []string{loopback}
		config.TLSConfig = &nbtls.Config{Certificates: []nbtls.Certificate{{Certificate: cert.Certificate, PrivateKey: cert.PrivateKey}}}
	} else {
		config.Addrs = []string{loopback}
	}
	upgrader.Engine = nbhttp.NewEngine(config)
	if err := upgrader.Engine.Start(); err != nil {
		log.Fatal(err)
	}
	serving.Report(l.Addr())
}
