package aio_test

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"io"
	"log"
	"net/http/httptest"
	"time"

	"github.com/futures/futures/aio"
	"github.com/futures/futures/async"
	"github.com/futures/futures/delay"
	"github.com/futures/futures/executor"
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
