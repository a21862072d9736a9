package main

import (
	"log/slog"

	"github.com/futures/futures/aio"
	"github.com/futures/futures/async"
	"github.com/futures/futures/future"
	"github.com/futures/futures/stream"
	"github.com/futures/futures/task"
)

// A job is the future of a body that returns only an error.
type job = future.Future[future.Result[future.Unit]]

// A server is a node, and the listeners through which it is reached.
type server struct {
	node           *node
	store          store // what clients talk to
	peers, clients *aio.Listener
}

// run recovers a node from its log, and serves until it fails or is dropped.
func run(co *async.Co, c config) error {
	var s server
	defer s.close()
	if err := s.open(co, c); err != nil {
		return err
	}
	return s.serve(co)
}

// open takes the addresses first, which keeps a second copy of the node away from its log.
func (s *server) open(co *async.Co, c config) (err error) {
	s.peers, err = async.TryAwait(co, aio.Bind("tcp", c.peers[c.id-1]))
	if err != nil {
		return err
	}
	s.clients, err = async.TryAwait(co, aio.Bind("tcp", c.listen))
	if err != nil {
		return err
	}
	s.node, err = openNode(co, c)
	s.store = s.node
	return err
}

// close releases as much as open has taken.
func (s *server) close() {
	if s.node != nil {
		s.node.log.file.Drop()
	}
	if s.clients != nil {
		s.clients.Drop()
	}
	if s.peers != nil {
		s.peers.Drop()
	}
}

// serve runs the tasks of the server. If one fails, as when the disk does, all are cancelled.
func (s *server) serve(co *async.Co) error {
	tasks := task.NewGroup[future.Unit](co.Spawner())
	tasks.Go(async.Do(s.node.work))
	tasks.Go(async.Do(s.node.keepTime))
	for _, p := range s.node.peers {
		if p != nil {
			tasks.Go(async.Do(p.deliver))
		}
	}
	tasks.Go(accept(s.peers, tasks, func(conn *aio.Conn) job {
		return async.Do(func(co *async.Co) error { return receive(co, conn, s.node) })
	}))
	tasks.Go(accept(s.clients, tasks, func(conn *aio.Conn) job {
		return async.Do(func(co *async.Co) error { return converse(co, conn, s.store) })
	}))
	_, err := async.TryAwait(co, tasks)
	return err
}

// accept adds a task to tasks for each connection. An error there ends only that connection.
func accept(l *aio.Listener, tasks *task.Group[future.Unit], handle func(*aio.Conn) job) job {
	return async.Do(func(co *async.Co) error {
		for conn, err := range stream.TryIter(co, l.Incoming()) {
			if err != nil {
				slog.WarnContext(co.Values(), "cannot accept", "err", err)
				continue
			}
			tasks.Go(future.Finally(future.OrValue(handle(conn), future.Unit{}), conn.Drop))
		}
		return nil
	})
}
