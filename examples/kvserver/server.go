package main

import (
	"context"
	"errors"
	"io"
	"log"
	"slices"
	"sync"
	"time"

	"github.com/futures/futures/aio"
	"github.com/futures/futures/async"
	"github.com/futures/futures/delay"
	"github.com/futures/futures/executor"
	"github.com/futures/futures/future"
	"github.com/futures/futures/stream"
	"github.com/futures/futures/task"
)

// serve serves l until ctx ends. Run then drops every task, which closes every
// connection: there is no shutdown code.
func serve(ctx context.Context, l *aio.Listener, idle time.Duration) error {
	defer l.Drop()
	ex, db := executor.New(), newStore()
	task.Spawn(ex.NewQueue(executor.QueueConfig{Name: "expiry", Shares: 50}), db.expire(time.Second))
	_, err := task.Run(ctx, ex, async.Func(func(co *async.Co) future.Unit {
		for conn, err := range stream.TryIter(co, l.Incoming()) {
			if err != nil {
				log.Print(err)
				continue
			}
			task.SpawnLocal(co.Context(), (&client{conn, db, idle}).serve())
		}
		return future.Unit{}
	}))
	if ctx.Err() != nil {
		return nil
	}
	return err
}

type client struct {
	conn *aio.Conn
	db   *store
	idle time.Duration
}

type outcome = future.Result[future.Unit]

// serve waits with combinators, which are small, and works in an async body,
// which is easy to read. The body lasts only while a request is in progress.
func (c *client) serve() future.Future[outcome] {
	open := func(last outcome) bool { return last.Err == nil }
	burst := func(future.Unit) future.Future[outcome] { return async.Do(c.burst) }
	return future.Finally(future.Loop(outcome{}, open, func(outcome) future.Future[outcome] {
		return future.AndThen(delay.TryTimeout(c.idle, c.conn.Readable()), burst)
	}), c.conn.Drop)
}

const bufferSize = 16 << 10

var buffers = sync.Pool{New: func() any { return new([2 * bufferSize]byte) }}

// burst answers requests until none is half read.
func (c *client) burst(co *async.Co) error {
	buf := buffers.Get().(*[2 * bufferSize]byte)
	defer buffers.Put(buf)
	in, out := buf[:0:bufferSize], buf[bufferSize:bufferSize]
	flush := func() error {
		_, err := async.TryAwait(co, delay.TryTimeout(c.idle, c.conn.WriteAll(out)))
		out = out[:0]
		return err
	}
	for first := true; first || len(in) > 0; first = false {
		in = slices.Grow(in, bufferSize/4) // parse refuses what would outgrow maxRequest
		n, err := async.TryAwait(co, delay.TryTimeout(c.idle, c.conn.Read(in[len(in):cap(in)])))
		rest, now := in[:len(in)+n], delay.Now(co.Context())
		for err == nil {
			var args [][]byte
			if args, rest, err = parse(rest); err == nil && len(args) > 0 {
				out = c.db.execute(out, args, now)
			}
			if err == nil && len(out) >= bufferSize/2 { // a short pipeline can ask for a lot
				err = flush()
				now = delay.Now(co.Context())
			}
		}
		if bad, ok := errors.AsType[protocolError](err); ok {
			out = appendError(out, bad.Error())
			return errors.Join(err, flush(), c.linger(co))
		} else if !errors.Is(err, errIncomplete) {
			return err
		}
		if in = append(in[:0], rest...); len(out) > 0 {
			if err := flush(); err != nil {
				return err
			}
		}
	}
	return nil
}

// linger reads for a moment before a close. Closing with input unread would reset
// the connection, and the client might never see why.
func (c *client) linger(co *async.Co) error {
	conn := c.conn.NetConn(co)
	err := errors.Join(c.conn.CloseWrite(), conn.SetReadDeadline(delay.Now(co.Context()).Add(time.Second)))
	if err == nil {
		_, err = io.Copy(io.Discard, conn)
	}
	return err
}
