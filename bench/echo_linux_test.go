package main

import (
	"bytes"
	"errors"
	"io"
	"net"
	"os"
	"testing"
	"time"
)

// The workload never fills a socket, and must not owe its speed to a server that
// cannot cope with that.
func TestOurEchoKeepsAReplyThatMustWait(t *testing.T) {
	s := startServer("echo-futures")
	defer s.stop()
	c := must(net.Dial("tcp", s.addr))
	defer func() { must(0, c.Close()) }()

	chunk, sent := bytes.Repeat([]byte("0123456"), 10_000), []byte(nil)
	for full := false; !full; {
		must(0, c.SetWriteDeadline(time.Now().Add(200*time.Millisecond)))
		n, err := c.Write(chunk)
		if full = errors.Is(err, os.ErrDeadlineExceeded); !full {
			must(0, err)
		}
		sent = append(sent, chunk[:n]...)
	}
	other, junk := must(net.Dial("tcp", s.addr)), make([]byte, bufferSize)
	must(other.Write(junk)) // overwrites the shared buffer
	must(io.ReadFull(other, junk))
	must(0, other.Close())
	must(0, c.(*net.TCPConn).CloseWrite())
	if got := must(io.ReadAll(c)); !bytes.Equal(got, sent) {
		t.Errorf("the %d bytes that came back differ from the %d sent", len(got), len(sent))
	}
}
