package main

import (
	"log/slog"
	"time"

	"go.etcd.io/raft/v3/raftpb"
	"google.golang.org/protobuf/proto"

	"github.com/futures/futures/aio"
	"github.com/futures/futures/async"
	"github.com/futures/futures/channel"
	"github.com/futures/futures/delay"
	"github.com/futures/futures/stream"
)

const (
	peerTimeout = time.Second // for a dial or a write
	backlog     = 256         // messages that may wait for one peer
	maxRecord   = 4 * maxBatch
)

// A peer is the way to another node. It may lose messages, which raft makes up for.
// It never sends one twice, since a forwarded command would then be carried out twice.
type peer struct {
	address string
	outbox  *channel.Sender[*raftpb.Message]
	queued  *channel.Receiver[*raftpb.Message]
}

func newPeer(address string) *peer {
	outbox, queued := channel.New[*raftpb.Message](backlog)
	return &peer{address, outbox, queued}
}

// send never waits, so that a slow peer cannot hold up the node.
func (p *peer) send(m *raftpb.Message) { _ = p.outbox.TrySend(m) }

// deliver keeps a connection to p, and writes the queued messages to it.
func (p *peer) deliver(co *async.Co) error {
	var logged string // a peer that stays down is reported once
	for {
		if err := p.connect(co); err.Error() != logged {
			logged = err.Error()
			slog.WarnContext(co.Values(), "no connection", "peer", p.address, "err", err)
		}
		async.Sleep(co, 2*tick)
	}
}

// connect is deliver for the life of one connection. It returns the error that ended it.
func (p *peer) connect(co *async.Co) error {
	conn, err := async.TryAwait(co, delay.TryTimeout(peerTimeout, aio.Dial("tcp", p.address)))
	if err != nil {
		return err
	}
	defer conn.Drop()
	for {
		m, err := async.TryAwait(co, p.queued.Recv())
		if err != nil {
			return err
		}
		record, err := encodeRecord(m)
		if err != nil {
			return err
		}
		if _, err := async.TryAwait(co, delay.TryTimeout(peerTimeout, conn.WriteAll(record))); err != nil {
			return err
		}
	}
}

// receive gives n the messages that a peer sends over conn.
func receive(co *async.Co, conn *aio.Conn, n *node) error {
	for message, err := range stream.TryIter(co, conn.Frames(splitRecord, maxRecord)) {
		if err != nil {
			return err
		}
		m := new(raftpb.Message)
		if err := proto.Unmarshal(message, m); err != nil {
			return err
		}
		if err := n.step(m); err != nil {
			slog.WarnContext(co.Values(), "hanging up on a peer", "err", err)
			return err
		}
	}
	return nil
}
