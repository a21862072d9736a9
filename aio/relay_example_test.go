package aio_test

import (
	"context"
	"fmt"
	"io"
	"log"
	"net"
	"net/http"
	"net/http/httptest"
	"time"

	"github.com/futures/futures/aio"
	"github.com/futures/futures/async"
	"github.com/futures/futures/executor"
)

// A TCP proxy stands in front of an HTTP server.
func ExampleRelay() {
	web := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, "hello") }))
	defer web.Close()
	backend := web.Listener.Addr().String()
	l, err := aio.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		log.Panic(err)
	}
	defer l.Drop()

	proxy := func(co *async.Co, client *aio.Conn) error {
		defer client.Drop()
		server, err := async.TryAwait(co, aio.DialWith(&net.Dialer{Timeout: 5 * time.Second}, "tcp", backend))
		if err != nil {
			return err
		}
		_, err = async.TryAwait(co, aio.Relay(client, server, time.Minute))
		return err
	}
	ex := executor.New()
	async.Go(ex, func(co *async.Co) error {
		client, err := async.TryAwait(co, l.Accept())
		if err != nil {
			return err
		}
		return proxy(co, client)
	})

	fmt.Println(async.Run(context.Background(), ex, func(co *async.Co) (string, error) {
		conn, err := async.TryAwait(co, aio.Dial("tcp", l.Addr().String()))
		if err != nil {
			return "", err
		}
		defer conn.Drop()
		if _, err := async.TryAwait(co, conn.WriteAll([]byte("GET / HTTP/1.0\r\n\r\n"))); err != nil {
			return "", err
		}
		reply, err := io.ReadAll(conn.NetConn(co))
		return fmt.Sprintf("%.15s", reply), err
	}))
	// Output: HTTP/1.0 200 OK <nil>
}
