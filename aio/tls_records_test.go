//go:build linux

package aio_test

import (
	"bytes"
	"cmp"
	"crypto/tls"
	"io"
	"net"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"

	"github.com/futures/futures/aio"
	"github.com/futures/futures/async"
	"github.com/futures/futures/executor"
	"github.com/futures/futures/internal/tests/exectest"
)

func TestRecordsThatCarryNoDataDoNotHoldTheExecutor(t *testing.T) {
	exectest.Run(t, executor.New(), async.Proc(func(co *async.Co) {
		w := world{t, co}
		near, far := unixEnds(t) //futurevet:ignore it is local
		defer far.Close()        //nolint:errcheck // nothing depends on it
		conn, _, client := w.acceptWithSealer(near, far)
		var records []byte // a handshake message of 0x1800 bytes, in a record for each
		for _, b := range append([]byte{11, 0, 0x18, 0}, make([]byte, 0x1800)...) {
			records = append(records, client.record(string([]byte{b, 22}))...)
		}
		await(w, beside(w, func() (int, error) { return far.Write(records) }))
		var polls atomic.Int64
		exectest.Contains(t, async.Await(co, counted(&polls, conn.Read(make([]byte, 1)))).Err.Error(), "error decoding message")
		if perPoll := len(records) / int(polls.Load()); perPoll > 40<<10 {
			t.Errorf("a poll went through %d bytes of records", perPoll)
		}
	}))
}

// The steps of a script. Each is followed by a length, and by that many bytes.
const (
	stepData = iota
	stepHandshake
	stepAlert
	stepKeyUpdate // and then data
	stepOwnType   // the last byte is the type
	stepUnsealed
	steps
)

// play returns what a client that follows script sends.
func (s *sealer) play(script []byte) (sent []byte) {
	for len(script) >= 2 {
		step, size := script[0]%steps, min(int(script[1]), len(script)-2, 200)
		content := string(script[2 : 2+size])
		script = script[2+size:]
		switch step {
		case stepKeyUpdate:
			sent = append(sent, s.update(content)...)
		case stepUnsealed:
			sent = append(sent, content...)
		default:
			types := [...]string{stepData: "\x17", stepHandshake: "\x16", stepAlert: "\x15", stepOwnType: ""}
			sent = append(sent, s.record(content+types[step])...)
		}
	}
	return sent
}

// A scriptedConn is a connection until it has input. Then it reads that, and discards what is written.
type scriptedConn struct {
	net.Conn
	input io.Reader
}

func (c *scriptedConn) Read(p []byte) (int, error) { return cmp.Or[io.Reader](c.input, c.Conn).Read(p) }

func (c *scriptedConn) Write(p []byte) (int, error) {
	if c.input != nil {
		return len(p), nil
	}
	return c.Conn.Write(p)
}

// serveScript returns what a server reads from a client that shakes hands and then follows script.
func serveScript(t *testing.T, script, cuts []byte, shake func(net.Conn, *tls.Config) net.Conn) ([]byte, error) {
	var keys strings.Builder
	clientConfig, serverConfig := tlsConfigs(t)
	clientConfig.KeyLogWriter, serverConfig.SessionTicketsDisabled = &keys, true
	near, far := net.Pipe()
	below, peer, shaken := &scriptedConn{Conn: near}, tls.Client(far, clientConfig), make(chan error, 1)
	go func() { shaken <- peer.Handshake() }()
	server := shake(below, serverConfig)
	defer server.Close() //nolint:errcheck // nothing depends on it
	exectest.Is(t, <-shaken, nil)
	below.input = inPieces(newSealer(t, peer, keys.String()).play(script), cuts)
	return io.ReadAll(server)
}

// A read is broken off and begun again at every cut, which must make no difference.
func FuzzTLSReadsWhatCryptoTLSReads(f *testing.F) {
	step := func(kind byte, content string) []byte { return append([]byte{kind, byte(len(content))}, content...) }
	data := step(stepData, "data")
	for _, middle := range [][]byte{
		nil,
		step(stepKeyUpdate, "new"),
		step(stepAlert, "\x01\x00"), // close_notify
		step(stepAlert, "\x01\x5a"), // user_canceled, which is ignored
		step(stepAlert, "\x02\x28"),
		step(stepHandshake, "\x18\x00"), // data may not come inside a message
		step(stepHandshake, "\x04\xff\xff\xff"),
		step(stepOwnType, "padded\x17\x00\x00"),
		step(stepUnsealed, "\x14\x03\x03\x00\x01\x01"), // change_cipher_spec
		step(stepUnsealed, "\x17\x03\x03\x00\x05plain"),
		step(stepUnsealed, "\x17\x03\x03\x01\x00"), // longer than what is left
		bytes.Repeat(step(stepData, ""), 40),
	} {
		f.Add(slices.Concat(data, middle, data), []byte{0})
		f.Add(slices.Concat(data, middle, data), []byte{29, 2, 255})
	}
	f.Fuzz(func(t *testing.T, script, cuts []byte) {
		script = script[:min(len(script), 2<<10)] // too short to fill an outbox with answers
		synctest.Test(t, func(t *testing.T) {     // so that a hang is a failure
			want, wantErr := serveScript(t, script, nil, func(c net.Conn, config *tls.Config) net.Conn {
				server := tls.Server(c, config)
				exectest.Is(t, server.Handshake(), nil)
				return server
			})
			got, err := serveScript(t, script, cuts, func(c net.Conn, config *tls.Config) net.Conn {
				return aio.ToConn(must(exectest.Run(t, executor.New(), aio.TLSServer(aio.FromConn(c), config)).Get()))
			})
			if !bytes.Equal(got, want) || (err == nil) != (wantErr == nil) || err != nil && !strings.HasSuffix(err.Error(), wantErr.Error()) {
				t.Errorf("got %q and %v, want %q and %v", got, err, want, wantErr)
			}
		})
	})
}
