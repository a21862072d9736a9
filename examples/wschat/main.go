// Command wschat is a WebSocket chat server. It serves a page at /, and sends each text
// message that arrives at /ws to every other client.
package main

import (
	"context"
	"crypto/tls"
	_ "embed"
	"errors"
	"flag"
	"fmt"
	"log"
	"net/http"
	"os"
	"os/signal"
	"syscall"
	"time"

	"github.com/futures/futures/aio"
	"github.com/futures/futures/examples/wschat/chat"
	"github.com/futures/futures/executor"
)

//go:embed page.html
var page []byte

// httpTimeout limits a TLS handshake, a request and a reply. It does not apply to a WebSocket.
const httpTimeout = 5 * time.Second

func main() {
	log.SetFlags(0)
	log.SetPrefix("wschat: ")
	addr := flag.String("addr", "127.0.0.1:8080", "the `address` to listen on; port 0 picks a free one")
	cert := flag.String("cert", "", "serve TLS with the certificate in this PEM `file`")
	key := flag.String("key", "", "the PEM `file` with the private key of -cert")
	flag.Parse()
	if flag.NArg() > 0 {
		log.Fatalf("unexpected argument %q", flag.Arg(0))
	}
	if err := run(*addr, *cert, *key); err != nil {
		log.Fatal(err)
	}
}

func run(addr, certFile, keyFile string) error {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	config, err := loadTLS(certFile, keyFile)
	if err != nil {
		return err
	}
	pool, err := executor.NewPool(executor.PoolConfig{})
	if err != nil {
		return err
	}
	defer func() { _ = pool.Close() }()
	room := chat.NewRoom(pool)
	defer room.Close()

	mux := http.NewServeMux()
	mux.Handle("GET /ws", room)
	mux.HandleFunc("GET /{$}", func(w http.ResponseWriter, _ *http.Request) { _, _ = w.Write(page) })
	srv := &http.Server{
		Handler:        mux,
		TLSConfig:      config,
		ReadTimeout:    httpTimeout,
		WriteTimeout:   httpTimeout,
		MaxHeaderBytes: 64 << 10,
		Protocols:      new(http.Protocols),
	}
	srv.Protocols.SetHTTP1(true) // a connection of HTTP/2 cannot be hijacked
	context.AfterFunc(ctx, func() { _ = srv.Close() })

	// With a listener from aio, even a TLS connection needs no goroutine once it is hijacked.
	l, err := aio.Listen("tcp", addr)
	if err != nil {
		return err
	}
	fmt.Println("listening on", l.Addr())
	if config != nil {
		err = srv.ServeTLS(aio.ToListener(l), "", "")
	} else {
		err = srv.Serve(aio.ToListener(l))
	}
	if errors.Is(err, http.ErrServerClosed) {
		return nil
	}
	return err
}

// loadTLS returns nil if neither file is named.
func loadTLS(certFile, keyFile string) (*tls.Config, error) {
	if certFile == "" && keyFile == "" {
		return nil, nil
	}
	if certFile == "" || keyFile == "" {
		return nil, errors.New("-cert and -key must be given together")
	}
	cert, err := tls.LoadX509KeyPair(certFile, keyFile)
	if err != nil {
		return nil, fmt.Errorf("loading -cert and -key: %w", err)
	}
	return &tls.Config{Certificates: []tls.Certificate{cert}}, nil
}
