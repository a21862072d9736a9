package main

import (
	"context"
	"errors"
	"fmt"
	"testing"
	"time"

	"go.etcd.io/raft/v3"
	"go.etcd.io/raft/v3/raftpb"

	"github.com/futures/futures/async"
	"github.com/futures/futures/executor"
	"github.com/futures/futures/sim"
	"github.com/futures/futures/sim/cluster"
)

func TestWhichMessagesPutOffAnElection(t *testing.T) {
	script := []struct {
		what       string
		kind       raftpb.MessageType
		from, term uint64
		putsOff    bool
	}{
		{"a refusal that tells of a new term", raftpb.MsgPreVoteResp, 3, 5, true},
		{"a pre-vote that is granted", raftpb.MsgPreVote, 2, 6, false},
		{"a vote that is granted", raftpb.MsgVote, 2, 5, true},
		{"a vote that is refused", raftpb.MsgVote, 3, 5, false},
		{"a heartbeat", raftpb.MsgHeartbeat, 2, 5, true},
		{"an append", raftpb.MsgApp, 2, 5, true},
		{"the leader's heartbeat of an old term", raftpb.MsgHeartbeat, 2, 4, false},
		{"a pre-vote for a leader that has stepped down", raftpb.MsgPreVote, 2, 6, false},
		{"a vote that is ignored while there is a leader", raftpb.MsgVote, 2, 6, false},
	}
	err := async.Exec(t.Context(), executor.New(), func(co *async.Co) error {
		n, err := openNode(co, config{id: 1, peers: addresses, dir: t.TempDir()})
		if err != nil {
			return err
		}
		defer n.log.file.Drop()
		for _, s := range script {
			n.silence = 1
			err := n.step(&raftpb.Message{
				Type: &s.kind, From: &s.from, To: &n.id, Term: &s.term,
				Index: new(uint64(1)), LogTerm: new(uint64(1)), Reject: new(s.kind == raftpb.MsgPreVoteResp),
			})
			if got := n.silence == 0; err != nil || got != s.putsOff {
				t.Errorf("%s: put off: %v, %v; want %v", s.what, got, err, s.putsOff)
			}
		}
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
}

func TestALeaderThatCanSendButNotReceiveIsReplaced(t *testing.T) {
	sim.Test(t, sim.Config{Seeds: 10, Logs: true}, func(ex *sim.Executor) error {
		c, servers := cluster.New(ex, cluster.Config{Strict: true}), make([]server, len(hosts))
		for i, name := range hosts {
			c.Start(name, func() job {
				return async.Do(func(co *async.Co) error {
					defer servers[i].close()
					if err := servers[i].open(co, config{id: uint64(i + 1), peers: addresses, listen: name + ":8000", dir: "."}); err != nil {
						return err
					}
					return servers[i].serve(co)
				})
			})
		}
		leader := func() string {
			for i, s := range servers {
				if s.node.raft.BasicStatus().RaftState == raft.StateLeader {
					return hosts[i]
				}
			}
			return ""
		}
		return async.Exec(context.Background(), ex, func(co *async.Co) error {
			async.Sleep(co, 2*time.Second)
			deaf := leader()
			if deaf == "" {
				return errors.New("no leader was elected")
			}
			for _, name := range hosts {
				if name != deaf {
					c.PartitionOneWay(name, deaf)
				}
			}
			// It steps down at its second check of the quorum. The rest is time for two elections.
			async.Sleep(co, (2*quorumTicks+4*electionTicks)*tick)
			if now := leader(); now == "" || now == deaf {
				return fmt.Errorf("%s hears nothing, and the leader is %q", deaf, now)
			}
			return nil
		})
	})
}
