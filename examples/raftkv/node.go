package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"log"
	"log/slog"
	"math/rand/v2"
	"path/filepath"
	"time"

	"go.etcd.io/raft/v3"
	"go.etcd.io/raft/v3/raftpb"

	"github.com/futures/futures/async"
	"github.com/futures/futures/future"
	"github.com/futures/futures/lock"
	"github.com/futures/futures/task"
)

const (
	tick          = 50 * time.Millisecond // a leader sends a heartbeat at each
	electionTicks = 6                     // a follower campaigns after this much silence, or up to twice as much
	quorumTicks   = 20                    // a leader steps down if it has not heard from a majority for this long
	maxBatch      = 1 << 20               // bytes of entries in one message
)

// A node is one replica of the store. Several tasks share it with no lock, since the
// executor polls only one at a time.
type node struct {
	id      uint64
	raft    *raft.RawNode
	log     *wal
	peers   []*peer     // by ID, with nil at 0 and for this node
	changed lock.Notify // raft may have work to be done
	silence int         // ticks since the election timer was restarted

	data    map[string]string
	waiting map[uint64]*future.Promise[string] // by the ID of the command
}

func openNode(co *async.Co, c config) (*node, error) {
	n := &node{
		id: c.id, peers: make([]*peer, len(c.peers)+1),
		data: map[string]string{}, waiting: map[uint64]*future.Promise[string]{},
	}
	members := new(raftpb.ConfState)
	for i, address := range c.peers {
		id := uint64(i + 1)
		members.Voters = append(members.Voters, id)
		if id != c.id {
			n.peers[id] = newPeer(address)
		}
	}
	// Every log starts from the same snapshot, which names the members and holds no data.
	memory := raft.NewMemoryStorage()
	start := &raftpb.SnapshotMetadata{ConfState: members, Index: new(uint64(1)), Term: new(uint64(1))}
	err := memory.ApplySnapshot(&raftpb.Snapshot{Metadata: start})
	if err != nil {
		return nil, err
	}
	n.log, err = openWAL(co, filepath.Join(c.dir, fmt.Sprintf("raftkv-%d.wal", c.id)), memory)
	if err != nil {
		return nil, err
	}
	n.raft, err = raft.NewRawNode(&raft.Config{
		ID: c.id, Storage: memory, Logger: &raft.DefaultLogger{Logger: log.New(io.Discard, "", 0)},
		HeartbeatTick: 1, ElectionTick: quorumTicks, CheckQuorum: true, PreVote: true,
		MaxSizePerMsg: maxBatch, MaxUncommittedEntriesSize: 16 * maxBatch, MaxInflightMsgs: backlog / 2,
	})
	if err != nil {
		n.log.file.Drop()
		return nil, err
	}
	return n, nil
}

// keepTime drives heartbeats and elections. Raft would draw its election timeouts from
// crypto/rand, which no seed can repeat. So only a leader's raft is told that time passes,
// and the others campaign after a timeout that is drawn here.
func (n *node) keepTime(co *async.Co) error {
	dice := task.Rand(co.Context())
	for timeout := electionTimeout(dice); ; n.changed.NotifyOne() {
		async.Sleep(co, tick)
		if n.raft.BasicStatus().RaftState == raft.StateLeader {
			n.raft.Tick()
		} else {
			n.silence++
			if n.silence >= timeout {
				n.silence, timeout = 0, electionTimeout(dice)
				if err := n.raft.Campaign(); err != nil {
					return err
				}
			}
		}
	}
}

func electionTimeout(dice *rand.Rand) int { return electionTicks + dice.IntN(electionTicks) }

// step gives raft a message from a peer.
func (n *node) step(m *raftpb.Message) error {
	from := m.GetFrom()
	if m.GetTo() != n.id || from == raft.None || from >= uint64(len(n.peers)) {
		return fmt.Errorf("node %d got a message from %d to %d: do all nodes have the same -peers?", n.id, from, m.GetTo())
	}
	before := n.raft.BasicStatus()
	// A forwarded command is dropped if there is no leader. Its client will time out.
	if err := n.raft.Step(m); err != nil && !errors.Is(err, raft.ErrProposalDropped) {
		return err
	}
	if restartsTimer(m, before, n.raft.BasicStatus()) {
		n.silence = 0
	}
	n.changed.NotifyOne()
	return nil
}

// restartsTimer reports whether raft has restarted its own election timer for m, given its status
// before and after. Not every message from the leader does that: one that has stepped down asks
// for votes, and would keep its followers from ever replacing it.
func restartsTimer(m *raftpb.Message, before, after raft.BasicStatus) bool {
	if after.GetTerm() != before.GetTerm() || after.RaftState != before.RaftState {
		return true
	}
	switch m.GetType() {
	case raftpb.MsgApp, raftpb.MsgHeartbeat, raftpb.MsgSnap:
		return m.GetTerm() == after.GetTerm()
	case raftpb.MsgVote:
		return m.GetTerm() == after.GetTerm() && m.GetFrom() == after.GetVote()
	}
	return false
}

// work does what raft asks, in the order that makes it safe: save, send, apply.
// All that arrives while it waits for the disk shares the next sync.
func (n *node) work(co *async.Co) error {
	for {
		for !n.raft.HasReady() {
			async.Await(co, n.changed.Wait())
		}
		ready := n.raft.Ready()
		if ready.MustSync {
			if err := n.log.save(co, ready.HardState, ready.Entries); err != nil {
				return err
			}
		}
		if ready.SoftState != nil && ready.Lead != raft.None {
			slog.InfoContext(co.Values(), "new leader", "node", n.id, "leader", ready.Lead)
		}
		for _, m := range ready.Messages {
			n.peers[m.GetTo()].send(m)
		}
		for _, entry := range ready.CommittedEntries {
			if err := n.apply(entry); err != nil {
				return err
			}
		}
		n.raft.Advance(ready)
	}
}

// apply carries out a command that is committed, and answers its client if that waits here.
func (n *node) apply(entry *raftpb.Entry) error {
	if len(entry.Data) == 0 {
		return nil // each new leader commits an empty entry
	}
	var c command
	if err := json.Unmarshal(entry.Data, &c); err != nil {
		return fmt.Errorf("entry %d: %w", entry.GetIndex(), err)
	}
	if c.Put {
		n.data[c.Key] = c.Value
	}
	if promise, ok := n.waiting[c.ID]; ok {
		promise.Resolve(n.data[c.Key])
	}
	return nil
}

// execute implements store. A get goes through the log as a put does, because a node that
// takes itself for the leader may have been replaced, and its data may be out of date.
func (n *node) execute(c command) future.Future[future.Result[string]] {
	return async.Try(func(co *async.Co) (string, error) {
		c.ID = task.Rand(co.Context()).Uint64() // a counter would repeat after a restart
		data, err := json.Marshal(c)
		if err != nil {
			return "", err
		}
		if err := n.raft.Propose(data); err != nil {
			return "", fmt.Errorf("no leader can take the request: %w", err)
		}
		n.changed.NotifyOne()
		promise, applied := future.NewPromise[string]()
		n.waiting[c.ID] = promise
		defer delete(n.waiting, c.ID)
		return async.TryAwait(co, applied)
	})
}
