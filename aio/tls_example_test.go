package aio_test

import (
	"bufio"
	"context"
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"time"

	"github.com/futures/futures/aio"
	"github.com/futures/futures/async"
	"github.com/futures/futures/delay"
	"github.com/futures/futures/executor"
	"github.com/futures/futures/future"
	"github.com/futures/futures/task"
)

// exampleConfigs borrows the certificate of package httptest, which is good for 127.0.0.1.
func exampleConfigs() (client, server *tls.Config) {
	s := httptest.NewTLSServer(nil)
	defer s.Close()
	roots := x509.NewCertPool()
	roots.AddCert(s.Certificate())
	return &tls.Config{RootCAs: roots}, &tls.Config{Certificates: s.TLS.Certificates}
}

func ExampleTLSServer() {
	clientConfig, config := exampleConfigs()
	l, err := aio.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		log.Fatal(err)
	}
	defer l.Drop()
	ex := executor.New()

	async.Go(ex, func(co *async.Co) error {
		plain, err := async.TryAwait(co, l.Accept())
		if err != nil {
			return err
		}
		conn, err := async.TryAwait(co, delay.TryTimeout(10*time.Second, aio.TLSServer(plain, config)))
		if err != nil {
			return err // plain has been closed
		}
		defer conn.Drop()
		_, err = async.TryAwait(co, conn.WriteAll([]byte("hello over "+tls.VersionName(conn.TLS().Version))))
		return err
	})

	fmt.Println(async.Run(context.Background(), ex, func(co *async.Co) (string, error) {
		conn, err := async.TryAwait(co, aio.DialTLS("tcp", l.Addr().String(), clientConfig))
		if err != nil {
			return "", err
		}
		defer conn.Drop()
		all, err := io.ReadAll(conn.NetConn(co))
		return string(all), err
	}))
	// Output: hello over TLS 1.3 <nil>
}

// An ordinary HTTPS server hands a connection over to an executor.
func ExampleToListener() {
	clientConfig, config := exampleConfigs()
	l, err := aio.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		log.Fatal(err)
	}
	ex := executor.New()
	ctx, stop := context.WithCancel(context.Background())
	defer stop()
	go task.Run(ctx, ex, future.Never[future.Unit]()) //nolint:errcheck // it ends with ctx

	greet := func(conn *aio.Conn, _ []byte) future.Future[future.Result[int]] {
		return conn.WriteAll([]byte("hello from a task\n"))
	}
	handler := func(w http.ResponseWriter, _ *http.Request) {
		hijacked, buffered, err := http.NewResponseController(w).Hijack()
		if err != nil {
			http.Error(w, err.Error(), http.StatusInternalServerError)
			return
		}
		early, _ := buffered.Peek(buffered.Reader.Buffered()) // input that net/http has already read
		conn := aio.FromConn(hijacked)
		task.Spawn(ex, future.Finally(greet(conn, early), conn.Drop))
	}
	server := &http.Server{Handler: http.HandlerFunc(handler), TLSConfig: config}
	go func() { log.Print(server.ServeTLS(aio.ToListener(l), "", "")) }()
	defer func() { _ = server.Close() }()

	client, err := tls.Dial("tcp", l.Addr().String(), clientConfig)
	if err != nil {
		fmt.Println(err)
		return
	}
	defer func() { _ = client.Close() }()
	fmt.Fprint(client, "GET / HTTP/1.1\r\nHost: example.com\r\n\r\n")
	line, _ := bufio.NewReader(client).ReadString('\n')
	fmt.Print(line)
	// Output: hello from a task
}
