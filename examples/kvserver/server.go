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
	err := async.Exec(ctx, ex, func(co *async.Co) {
		for conn, err := range stream.TryIter(co, l.Incoming()) {
			if err != nil {
				log.Print(err)
				continue
			}
			task.Spawn(co.Spawner(), (&client{conn, db, idle}).start())
		}
	})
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

// start returns the future of a client. Finally closes the connection even if that is
// dropped before it starts.
func (c *client) start() future.Future[future.Result[future.Unit]] {
	return future.Finally(async.Do(c.serve), c.conn.Drop)
}

// serve is the whole life of a client. It holds a buffer only inside burst.
func (c *client) serve(co *async.Co) error {
	for {
		if _, err := async.TryAwait(co, delay.TryTimeout(c.idle, c.conn.Readable())); err != nil {
			return err
		}
		if err := c.burst(co); err != nil {
			return err
		}
	}
}
