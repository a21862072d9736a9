//go:build linux

package aio_test

import (
	"context"
	"crypto/ed25519"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"math/big"
	"net"
	"os"
	"syscall"
	"testing"
	"time"

	"github.com/futures/futures/aio"
	"github.com/futures/futures/async"
	"github.com/futures/futures/bridge"
	"github.com/futures/futures/executor"
	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/tests/exectest"
	"github.com/futures/futures/sim"
	"github.com/futures/futures/sim/cluster"
	"github.com/futures/futures/task"
)

// certificate returns a self-signed certificate for "localhost". The signatures of Ed25519
// have a fixed size, so a simulation repeats exactly.
func certificate(t *testing.T, seed byte) tls.Certificate {
	t.Helper()
	key := ed25519.NewKeyFromSeed(append(make([]byte, ed25519.SeedSize-1), seed))
	template := &x509.Certificate{
		SerialNumber: big.NewInt(1), DNSNames: []string{"localhost"}, NotAfter: time.Date(2999, 1, 1, 0, 0, 0, 0, time.UTC),
	}
	der, err := x509.CreateCertificate(nil, template, template, key.Public(), key)
	exectest.Is(t, err, nil)
	leaf, err := x509.ParseCertificate(der)
	exectest.Is(t, err, nil)
	return tls.Certificate{Certificate: [][]byte{der}, PrivateKey: key, Leaf: leaf}
}

// tlsConfigs returns the configs of a server named "localhost" and of a client that trusts it.
func tlsConfigs(t *testing.T) (client, server *tls.Config) {
	t.Helper()
	cert, roots := certificate(t, 0), x509.NewCertPool()
	roots.AddCert(cert.Leaf)
	return &tls.Config{RootCAs: roots, ServerName: "localhost", CurvePreferences: []tls.CurveID{tls.X25519}},
		&tls.Config{Certificates: []tls.Certificate{cert}, ClientCAs: roots}
}

func eachVersion(t *testing.T, test func(t *testing.T, client, server *tls.Config)) {
	for _, version := range []uint16{tls.VersionTLS12, tls.VersionTLS13} {
		t.Run(tls.VersionName(version), func(t *testing.T) {
			client, server := tlsConfigs(t)
			client.MinVersion, client.MaxVersion = version, version
			test(t, client, server)
		})
	}
}

// An opaqueConn is a wrapped connection.
type opaqueConn struct{ net.Conn }

// socketEnds returns a TCP connection whose buffers are soon full.
func socketEnds(t *testing.T) (near, far net.Conn) {
	t.Helper()
	l, err := net.Listen("tcp", "127.0.0.1:0")
	exectest.Is(t, err, nil)
	near, err = net.Dial("tcp", l.Addr().String())
	exectest.Is(t, err, nil)
	far, err = l.Accept()
	exectest.Is(t, errors.Join(err, l.Close()), nil)
	for _, c := range []net.Conn{near, far} {
		exectest.Is(t, c.(*net.TCPConn).SetWriteBuffer(128<<10), nil)
	}
	return near, far
}

// unixEnds returns a connection of Unix sockets, whose buffers never grow.
func unixEnds(t *testing.T) (near, far net.Conn) {
	t.Helper()
	fds := must(syscall.Socketpair(syscall.AF_UNIX, syscall.SOCK_STREAM|syscall.SOCK_CLOEXEC, 0))
	end := func(fd int) net.Conn {
		f := os.NewFile(uintptr(fd), "socket")
		defer func() { exectest.Is(t, f.Close(), nil) }()
		return must(net.FileConn(f))
	}
	return end(fds[0]), end(fds[1])
}

// patience is how long a test waits for what a fault would keep from ever coming.
const patience = 3 * time.Second

// links are the kinds of connection that TLS may run over.
var links = []struct {
	name string
	ends func(*testing.T) (near, far net.Conn)
}{
	{"socket", socketEnds},
	{"pipe", func(*testing.T) (near, far net.Conn) { return net.Pipe() }},
	{"wrapped", func(t *testing.T) (near, far net.Conn) {
		near, far = socketEnds(t)
		return opaqueConn{near}, opaqueConn{far}
	}},
}

// onEachLink runs test on every real executor and link, and then checks for leaked descriptors.
func onEachLink(t *testing.T, test func(w world, ends func() (near, far net.Conn))) {
	exectest.NoDescriptorLeaks(t)
	for _, link := range links {
		for _, k := range exectest.Kinds() {
			if k.Name == "sim" {
				continue // its clock does not wait for a real peer, so a Close would not linger
			}
			t.Run(link.name+"/"+k.Name, func(t *testing.T) {
				exectest.Run(t, k.New(), async.Proc(func(co *async.Co) {
					test(world{t, co}, func() (near, far net.Conn) { return link.ends(t) })
				}))
			})
		}
	}
}

// eachLink is for a test that gives near to the library, and plays the peer on far.
func eachLink(t *testing.T, test func(w world, near, far net.Conn)) {
	onEachLink(t, func(w world, ends func() (near, far net.Conn)) {
		near, far := ends()
		w.t.Cleanup(func() { _ = far.Close() })
		test(w, near, far)
	})
}

// A connector makes a connection with no TLS. Whoever is given its ends must close them.
type connector func() (near, far *aio.Conn)

// everywhere runs test on every real executor and link, and on a simulated host.
func everywhere(t *testing.T, test func(world, connector)) {
	onEachLink(t, func(w world, ends func() (near, far net.Conn)) {
		test(w, func() (near, far *aio.Conn) {
			a, b := ends()
			return aio.FromConn(a), aio.FromConn(b)
		})
	})
	t.Run("simulated", func(t *testing.T) { simulated(t, func(w world) { test(w, w.pair) }) })
}

func simulated(t *testing.T, test func(world)) {
	sim.Test(t, sim.Config{Seeds: 2, Deterministic: true}, func(ex *sim.Executor) error {
		host := cluster.New(ex, cluster.Config{}).Start("host", nil)
		_, err := task.TryRun(t.Context(), ex, async.Go(host, func(co *async.Co) { test(world{t, co}) }))
		return err
	})
}

// secure shakes hands over a new connection.
func (w world) secure(connect connector, clientConfig, serverConfig *tls.Config) (client, server *aio.Conn) {
	near, far := connect()
	both := await(w, future.All2(aio.TLSClient(near, clientConfig), aio.TLSServer(far, serverConfig)))
	w.t.Cleanup(both.Drop)
	return both.First, both.Second
}

// secureBoth shakes hands in a run of its own.
func secureBoth(t *testing.T, near, far *aio.Conn) (client, server *aio.Conn) {
	t.Helper()
	clientConfig, serverConfig := tlsConfigs(t)
	both := exectest.Run(t, executor.New(), future.All2(aio.TLSClient(near, clientConfig), aio.TLSServer(far, serverConfig)))
	exectest.Is(t, both.Err, nil)
	return both.Value.First, both.Value.Second
}

// beside starts a call that blocks.
func beside[T any](w world, call func() (T, error)) *task.JoinHandle[T] {
	return task.TrySpawn(task.SpawnerOf(w.co.Context()), bridge.Go(func(context.Context) (T, error) { return call() }))
}

// A tapConn can hold back what a tls.Conn writes, so that a test decides how it arrives.
type tapConn struct {
	net.Conn
	held   *[]byte
	unread []byte // to be read first
}

func (c *tapConn) Read(p []byte) (int, error) {
	if len(c.unread) == 0 {
		return c.Conn.Read(p)
	}
	n := copy(p, c.unread)
	c.unread = c.unread[n:]
	return n, nil
}

func (c *tapConn) Write(p []byte) (int, error) {
	if c.held == nil {
		return c.Conn.Write(p)
	}
	*c.held = append(*c.held, p...)
	return len(p), nil
}

// SetWriteDeadline keeps the CloseWrite of a tls.Conn from stopping the test's own writes.
func (*tapConn) SetWriteDeadline(time.Time) error { return nil }

func (c *tapConn) capture(writes func()) (records []byte) {
	c.held = &records
	writes()
	c.held = nil
	return records
}

// accept shakes hands as a server on near, with a client from crypto/tls on far.
func (w world) accept(near, far net.Conn, clientConfig, serverConfig *tls.Config) (*aio.Conn, *tls.Conn, *tapConn) {
	tap := &tapConn{Conn: far}
	peer := tls.Client(tap, clientConfig)
	shaken := beside(w, func() (unit, error) { return unit{}, peer.Handshake() })
	conn := await(w, aio.TLSServer(aio.FromConn(near), serverConfig))
	w.t.Cleanup(conn.Drop)
	await(w, shaken)
	return conn, peer, tap
}

// isGone reports whether err is how some link shows that its other end has been closed.
func isGone(err error) bool { return err == nil || errors.Is(err, syscall.ECONNRESET) }
