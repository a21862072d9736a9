package main

import (
	"bufio"
	"context"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/coder/websocket"
	"github.com/gobwas/ws"
	"go.uber.org/goleak"
)

// asCommand, in the environment, makes the test binary run main, so that the command is
// built as the tests are: with the race detector, or with asyncc.
const asCommand = "WSCHAT_TEST_AS_COMMAND"

func TestMain(m *testing.M) {
	if os.Getenv(asCommand) != "" {
		main()
		return
	}
	goleak.VerifyTestMain(m)
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func command(ctx context.Context, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(ctx, must(os.Executable()), append([]string{"-addr", "127.0.0.1:0"}, args...)...)
	cmd.Env = append(os.Environ(), asCommand+"=1", "GORACE=atexit_sleep_ms=0")
	return cmd
}

type server struct {
	ctx             context.Context
	cmd             *exec.Cmd
	addr, url, cert string
	client          *http.Client
}

func start(t *testing.T, secure bool) *server {
	t.Parallel()
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	s := &server{ctx: ctx, cmd: command(ctx), url: "http://", client: &http.Client{Transport: new(http.Transport)}}
	if secure {
		lender := httptest.NewTLSServer(nil) // has a certificate for 127.0.0.1, and a client that trusts it
		lender.Close()
		pair := lender.TLS.Certificates[0]
		s.url, s.client, s.cert = "https://", lender.Client(), writePEM(t, "CERTIFICATE", pair.Certificate[0])
		s.cmd = command(ctx, "-cert", s.cert, "-key", writePEM(t, "PRIVATE KEY", must(x509.MarshalPKCS8PrivateKey(pair.PrivateKey))))
	}
	s.cmd.Stderr = t.Output()
	out := must(s.cmd.StdoutPipe())
	must(0, s.cmd.Start())
	t.Cleanup(func() {
		s.client.CloseIdleConnections()
		cancel()
		_ = s.cmd.Wait()
	})
	must(fmt.Fscanf(out, "listening on %s\n", &s.addr))
	s.url += s.addr
	return s
}

func writePEM(t *testing.T, kind string, der []byte) string {
	name := filepath.Join(t.TempDir(), "file.pem")
	must(0, os.WriteFile(name, pem.EncodeToMemory(&pem.Block{Type: kind, Bytes: der}), 0o600))
	return name
}

func (s *server) dial(t *testing.T) *websocket.Conn {
	c, _, err := websocket.Dial(s.ctx, s.url+"/ws", &websocket.DialOptions{HTTPClient: s.client}) //nolint:bodyclose // Dial does
	must(0, err)
	t.Cleanup(func() { _ = c.CloseNow() })
	return c
}

func TestChatUntilInterrupted(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("a process cannot be sent an interrupt")
	}
	for _, secure := range []bool{false, true} {
		t.Run(fmt.Sprint("TLS=", secure), func(t *testing.T) {
			s := start(t, secure)
			resp, err := s.client.Get(s.url)
			must(0, err)
			body := must(io.ReadAll(resp.Body))
			must(0, resp.Body.Close())
			if kind := resp.Header.Get("Content-Type"); !strings.HasPrefix(kind, "text/html") || string(body) != string(page) {
				t.Errorf("the page is %s: %.40q", kind, body)
			}

			a, b, _ := s.dial(t), s.dial(t), s.dial(t) // the third never answers
			must(0, a.Write(s.ctx, websocket.MessageText, []byte("hello")))
			if _, got, err := b.Read(s.ctx); string(got) != "hello" {
				t.Errorf("got %q, %v", got, err)
			}
			must(0, s.cmd.Process.Signal(os.Interrupt))
			for _, c := range []*websocket.Conn{a, b} {
				if _, _, err := c.Read(s.ctx); websocket.CloseStatus(err) != websocket.StatusGoingAway {
					t.Errorf("after the interrupt: %v", err)
				}
			}
			if err := s.cmd.Wait(); err != nil {
				t.Errorf("the command ended with %v", err)
			}
		})
	}
}

func TestBrokenHandshakesAreClosed(t *testing.T) {
	s := start(t, true)
	dial := func() net.Conn { return must(net.Dial("tcp", s.addr)) }
	cases := map[string]net.Conn{
		"":                       dial(),
		"\x16\x03\x01\x02\x00":   dial(), // the start of a ClientHello
		"not TLS at all\r\n\r\n": dial(),
		"GET /ws HTTP/1.1\r\nHo": tls.Client(dial(), &tls.Config{InsecureSkipVerify: true}),
	}
	for input, c := range cases {
		must(0, c.SetDeadline(time.Now().Add(4*httpTimeout)))
		must(io.WriteString(c, input))
	}
	for input, c := range cases {
		if _, err := io.ReadAll(c); os.IsTimeout(err) {
			t.Errorf("the connection is still open after %q", input)
		}
		_ = c.Close()
	}
	s.dial(t)
}

func TestOpenSSLCanChat(t *testing.T) {
	if _, err := exec.LookPath("openssl"); err != nil {
		t.Skip("openssl is not installed")
	}
	for _, version := range []string{"-tls1_2", "-tls1_3"} {
		t.Run(version, func(t *testing.T) {
			s := start(t, true)
			other := s.dial(t)
			cmd := exec.CommandContext(s.ctx, "openssl", "s_client", "-quiet", version,
				"-connect", s.addr, "-CAfile", s.cert, "-verify_return_error")
			cmd.Stderr = t.Output()
			in, out := must(cmd.StdinPipe()), bufio.NewReader(must(cmd.StdoutPipe()))
			must(0, cmd.Start())
			must(io.WriteString(in, "GET /ws HTTP/1.1\r\nHost: chat.test\r\nUpgrade: websocket\r\nConnection: Upgrade\r\n"+
				"Sec-WebSocket-Version: 13\r\nSec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA==\r\n\r\n"))
			must(http.ReadResponse(out, nil)) //nolint:bodyclose // it has no body

			must(0, ws.WriteFrame(in, ws.MaskFrame(ws.NewTextFrame([]byte("from openssl")))))
			if _, got, err := other.Read(s.ctx); string(got) != "from openssl" {
				t.Errorf("got %q, %v", got, err)
			}
			must(0, other.Write(s.ctx, websocket.MessageText, []byte("to openssl")))
			must(out.Peek(1)) // the message is on its way before openssl says goodbye
			must(0, ws.WriteFrame(in, ws.MaskFrame(ws.NewCloseFrame(nil))))
			if got, want := string(must(io.ReadAll(out))), "\x81\x0ato openssl\x88\x00"; got != want {
				t.Errorf("openssl got %q, want %q", got, want)
			}
			if err := cmd.Wait(); err != nil {
				t.Errorf("openssl ended with %v", err)
			}
		})
	}
}

func TestBadArgumentsAreExplained(t *testing.T) {
	missing := filepath.Join(t.TempDir(), "missing.pem")
	for want, args := range map[string][]string{
		"must be given together": {"-cert", missing},
		"missing.pem":            {"-cert", missing, "-key", missing},
		"missing port":           {"-addr", "127.0.0.1"},
		"unexpected argument":    {"8080"},
	} {
		if out, err := command(t.Context(), args...).CombinedOutput(); err == nil || !strings.Contains(string(out), want) {
			t.Errorf("%q: got %q, %v; want a failure with %q", args, out, err, want)
		}
	}
}
