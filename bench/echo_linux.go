package main

import (
	"bytes"
	"net"
	"os"

	"github.com/panjf2000/gnet/v2"
	"github.com/panjf2000/gnet/v2/pkg/pool/goroutine"

	"github.com/futures/futures/aio"
	"github.com/futures/futures/future"
	"github.com/futures/futures/stream"
	"github.com/futures/futures/task"
)

const (
	loopback   = "127.0.0.1:0"
	bufferSize = 1024
)

func echoNet() net.Addr {
	l := must(net.Listen("tcp", loopback))
	go func() {
		for {
			go func(c net.Conn) {
				defer c.Close() //nolint:errcheck // the client resets
				for buf := make([]byte, bufferSize); ; {
					n, err := c.Read(buf)
					if err == nil {
						_, err = c.Write(buf[:n])
					}
					if err != nil {
						return
					}
				}
			}(must(l.Accept()))
		}
	}()
	return l.Addr()
}

func echoFutures() net.Addr {
	l, buf := must(aio.Listen("tcp", loopback)), make([]byte, bufferSize)
	go run(stream.ForEach(l.Incoming(), func(c future.Result[*aio.Conn]) future.Future[future.Unit] {
		return future.PollFunc(func(ctx *future.Context) future.Poll[future.Unit] {
			task.SpawnLocal(ctx, &echo{conn: must(c.Get()), buf: buf})
			return future.Ready(future.Unit{})
		})
	}))
	return l.Addr()
}

// An echo serves one connection. All of them read into one buffer, which a read
// touches only in the poll that it is ready in.
type echo struct {
	conn *aio.Conn
	buf  []byte
	read future.Future[future.Result[int]]
	rest *aio.Writing // of a reply that did not go out at once
}

func (e *echo) Poll(ctx *future.Context) future.Poll[future.Unit] {
	for {
		r, ready := e.step(ctx).Get()
		if !ready {
			return future.Pending[future.Unit]()
		}
		e.rest = nil
		if r.Err != nil {
			e.conn.Drop()
			return future.Ready(future.Unit{})
		}
	}
}

// step is ready when a reply has gone out.
func (e *echo) step(ctx *future.Context) future.Poll[future.Result[int]] {
	if e.rest != nil {
		return e.rest.Poll(ctx)
	}
	if e.read == nil {
		e.read = e.conn.Read(e.buf)
	}
	got := e.read.Poll(ctx)
	r, ready := got.Get()
	if !ready || r.Err != nil {
		return got
	}
	e.read = nil
	reply := e.conn.WriteAll(e.buf[:r.Value])
	if sent := reply.Poll(ctx); sent.IsReady() {
		return sent
	}
	reply.Drop() // the buffer is shared, so only a copy can wait
	e.rest = e.conn.WriteAll(bytes.Clone(e.buf[reply.Written():r.Value]))
	return e.rest.Poll(ctx)
}

// Importing gnet starts a worker pool, which an echo server does not use. While its
// tickers are pending, Go's scheduler reads the clock at every switch, and that
// would slow the goroutines of every workload.
func init() { goroutine.DefaultWorkerPool.Release() }

type gnetEcho struct {
	gnet.BuiltinEventEngine
	booted chan net.Addr
}

func (g *gnetEcho) OnBoot(engine gnet.Engine) gnet.Action {
	file := os.NewFile(uintptr(must(engine.Dup())), "listener")
	l := must(net.FileListener(file))
	g.booted <- l.Addr()
	must(0, l.Close())
	must(0, file.Close())
	return gnet.None
}

func (*gnetEcho) OnTraffic(c gnet.Conn) gnet.Action {
	if _, err := c.Write(must(c.Next(-1))); err != nil {
		return gnet.Close
	}
	return gnet.None
}

func echoGnet() net.Addr {
	g := &gnetEcho{booted: make(chan net.Addr)}
	go func() { must(0, gnet.Run(g, "tcp://"+loopback, gnet.WithLogger(quiet{}))) }()
	return <-g.booted
}

type quiet struct{}

func (quiet) Debugf(string, ...any) {}
func (quiet) Infof(string, ...any)  {}
func (quiet) Warnf(string, ...any)  {}
func (quiet) Errorf(string, ...any) {}
func (quiet) Fatalf(string, ...any) { os.Exit(1) }
