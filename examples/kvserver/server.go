package main

import (
	"context"
	"log"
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
