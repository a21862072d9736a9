package aio_test

import (
	"bytes"
	"net"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/futures/futures/aio"
	"github.com/futures/futures/async"
	"github.com/futures/futures/delay"
	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/tests/exectest"
)

func TestAForgottenReadHoldsUpNoOther(t *testing.T) {
	each(t, func(r *rig) {
		client, server := r.pair()
		buf := make([]byte, 3)
		defer future.Drop(pending(r, server.Readable()))
		forgotten := pending(r, server.Read(buf[2:]))
		get(r, future.All(server.Read(buf[:1]), server.Read(buf[1:2]), client.WriteAll([]byte("abc"))))
		get(r, forgotten)
		exectest.Equal(r, string(buf), "abc")
	})
}

func TestAForgottenAcceptHoldsUpNoOther(t *testing.T) {
	each(t, func(r *rig) {
		defer future.Drop(pending(r, r.listener.Accept()))
		client, server := r.pair()
		exectest.Equal(r, server.RemoteAddr().String(), client.LocalAddr().String())
	})
}

func TestAForgottenWriteThatHasSentNothingHoldsUpNoOther(t *testing.T) {
	each(t, func(r *rig) {
		client, server := r.pair()
		first := pending(r, client.WriteAll(large()))
		defer future.Drop(pending(r, client.WriteAll([]byte("never"))))
		received := r.readAll(server)
		get(r, future.All(first, client.WriteAll([]byte("end"))))
		exectest.Is(r, client.CloseWrite(), nil)
		exectest.Equal(r, string(get(r, received)[len(large()):]), "end")
	})
}

func TestAForgottenWriteAllThatIsPartlyDoneIsReportedAndStaysWhole(t *testing.T) {
	each(t, func(r *rig) {
		log := exectest.CaptureLog(r)
		client, server := r.pair()
		forgotten, later := pending(r, client.WriteAll(large())), pending(r, client.WriteAll([]byte("end")))
		received := r.readAll(server)
		for log.String() == "" {
			async.Sleep(r.co, time.Millisecond)
		}
		get(r, future.All(later, forgotten))
		exectest.Is(r, client.CloseWrite(), nil)
		rest, whole := bytes.CutPrefix(get(r, received), large())
		exectest.Equal(r, whole && string(rest) == "end", true)
		exectest.Equal(r, strings.Count(log.String(), "WriteAll"), 1)
	})
}

func TestAClosedNetConnSaysSo(t *testing.T) {
	each(t, func(r *rig) {
		_, server := r.pair()
		c := server.NetConn(r.co)
		exectest.Is(r, c.Close(), nil)
		_, empty := c.Read(nil)
		past := delay.Now(r.co.Context()).Add(-time.Hour)
		errs := []error{empty, c.SetDeadline(past), c.SetReadDeadline(past), c.SetWriteDeadline(past)}
		_, read := c.Read(make([]byte, 1))
		_, write := c.Write([]byte("x"))
		for _, err := range append(errs, read, write) {
			exectest.Is(r, err, net.ErrClosed)
			exectest.Equal(r, os.IsTimeout(err), false)
		}
	})
}

func TestAZeroConnOrListenerNamesItsConstructor(t *testing.T) {
	c, l := new(aio.Conn), new(aio.Listener)
	for _, use := range []func(){
		func() { c.Read(nil) }, func() { c.Readable() }, func() { c.WriteAll(nil) }, func() { c.NetConn(nil) },
		func() { _ = c.CloseWrite() }, func() { c.LocalAddr() }, c.Drop,
	} {
		exectest.Panics(t, "FromConn", use)
	}
	for _, use := range []func(){func() { l.Accept() }, func() { l.Incoming() }, func() { l.Addr() }, l.Drop} {
		exectest.Panics(t, "FromListener", use)
	}
}
