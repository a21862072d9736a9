//go:build linux

package aio_test

import (
	"bytes"
	"crypto/ed25519"
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"io"
	"math/big"
	"net/http"
	"sync"
	"testing"
	"time"

	"go.uber.org/goleak"

	"github.com/futures/futures/aio"
	"github.com/futures/futures/async"
	"github.com/futures/futures/delay"
	"github.com/futures/futures/executor"
	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/exectest"
)

// tlsConfigs returns the configs of a server named "localhost" and of a client that trusts it.
// The signatures of Ed25519 have a fixed size, so a simulation repeats exactly.
func tlsConfigs(t *testing.T) (client, server *tls.Config) {
	t.Helper()
	key := ed25519.NewKeyFromSeed(make([]byte, ed25519.SeedSize))
	template := &x509.Certificate{
		SerialNumber: big.NewInt(1), DNSNames: []string{"localhost"}, NotAfter: time.Date(2999, 1, 1, 0, 0, 0, 0, time.UTC),
	}
	der, err := x509.CreateCertificate(nil, template, template, key.Public(), key)
	exectest.Is(t, err, nil)
	leaf, err := x509.ParseCertificate(der)
	exectest.Is(t, err, nil)
	roots := x509.NewCertPool()
	roots.AddCert(leaf)
	return &tls.Config{RootCAs: roots, ServerName: "localhost"},
		&tls.Config{Certificates: []tls.Certificate{{Certificate: [][]byte{der}, PrivateKey: key}}, ClientCAs: roots}
}

func (w world) secure(clientConfig, serverConfig *tls.Config) (client, server *aio.Conn) {
	near, far := w.pair()
	both := await(w, future.All2(aio.TLSClient(near, clientConfig), aio.TLSServer(far, serverConfig)))
	w.t.Cleanup(both.Drop)
	return both.First, both.Second
}

func TestTLSCarriesAStreamAndClosesCleanly(t *testing.T) {
	socketTest(t, func(w world) {
		client, server := w.secure(tlsConfigs(w.t))
		sent := pattern(4 << 20)
		async.GoLocal(w.co, func(co *async.Co) {
			exectest.Is(w.t, async.Await(co, client.WriteAll(sent)).Err, nil)
			exectest.Is(w.t, client.Close(), nil)
		})
		await(w, server.Readable())
		exectest.Equal(w.t, bytes.Equal(w.readAll(server), sent), true)
	})
}

func TestTLSSendsWhatADroppedWriteHadTaken(t *testing.T) {
	socketTest(t, func(w world) {
		client, server := w.secure(tlsConfigs(w.t))
		write := client.WriteAll(make([]byte, 64<<20))
		exectest.Is(w.t, async.Await(w.co, delay.TryTimeout(100*time.Millisecond, write)).Err, delay.ErrTimeout)
		_, err := io.CopyN(io.Discard, server.NetConn(w.co), int64(write.Written()))
		exectest.Is(w.t, err, nil)
		await(w, client.WriteAll([]byte("next")))
		exectest.Is(w.t, client.CloseWrite(), nil)
		exectest.Equal(w.t, string(w.readAll(server)), "next")
	})
}

func TestAConnectionHijackedFromHTTPSNeedsNoGoroutine(t *testing.T) {
	clientConfig, serverConfig := tlsConfigs(t)
	l, hijacked := listen(t, "tcp"), make(chan *aio.Conn, 1)
	server := &http.Server{TLSConfig: serverConfig, Handler: http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		conn, _, err := http.NewResponseController(w).Hijack()
		exectest.Is(t, err, nil)
		hijacked <- aio.FromConn(conn)
	})}
	var serving sync.WaitGroup
	serving.Go(func() { exectest.Is(t, server.ServeTLS(aio.ToListener(l), "", ""), http.ErrServerClosed) })
	client, err := tls.Dial("tcp", l.Addr().String(), clientConfig)
	exectest.Is(t, err, nil)
	defer func() { _ = client.Close() }()
	fmt.Fprint(client, "GET / HTTP/1.1\r\nHost: localhost\r\n\r\n")
	conn := <-hijacked
	defer conn.Drop()
	exectest.Is(t, server.Close(), nil)
	serving.Wait()
	exectest.Equal(t, conn.TLS().ServerName, "localhost")

	exectest.Run(t, executor.New(), async.Proc(func(co *async.Co) {
		before, buf := goleak.IgnoreCurrent(), make([]byte, 5)
		read := conn.Read(buf)
		exectest.Equal(t, read.Poll(co.Context()).IsReady(), false)
		goleak.VerifyNone(t, before)
		fmt.Fprint(client, "hello")
		exectest.Equal(t, string(buf[:async.Await(co, read).Value]), "hello")
	}))
}
