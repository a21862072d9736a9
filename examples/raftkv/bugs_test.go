package main

import (
	"errors"
	"strings"
	"testing"
	"time"

	"go.etcd.io/raft/v3"

	"github.com/futures/futures/async"
	"github.com/futures/futures/future"
	"github.com/futures/futures/sim"
	"github.com/futures/futures/sim/cluster"
)

// forgetfulFile leaves out the Sync of the log.
type forgetfulFile struct{ file }

func (forgetfulFile) Sync() job { return future.Value(future.Ok(future.Unit{})) }

// hastyStore lets a leader answer a get from its own data. That would be right, once it has
// applied an entry of its own term, if only it could know that it has not been replaced.
type hastyStore struct{ *node }

func (s hastyStore) execute(c command) future.Future[future.Result[string]] {
	status := s.raft.BasicStatus()
	term, _ := s.log.memory.Term(status.Applied)
	if !c.Put && status.RaftState == raft.StateLeader && term == status.GetTerm() {
		return future.Value(future.Ok(s.data[c.Key]))
	}
	return s.node.execute(c)
}

func wrongAnswer(err error) bool { return errors.Is(err, errNotLinearizable) }

// lostData is noticed first by a client, by the node as it recovers, or by raft, which panics.
func lostData(err error) bool {
	return wrongAnswer(err) || errors.Is(err, errDamaged) || strings.Contains(err.Error(), "raft log corrupted, truncated, or lost")
}

func TestTheSearchFindsAndShrinksPlantedBugs(t *testing.T) {
	for _, bug := range []struct {
		name    string
		plant   func(*server)
		kind    cluster.FaultKinds
		symptom func(error) bool
	}{
		{"no sync", func(s *server) { s.node.log.file = forgetfulFile{s.node.log.file} }, cluster.Crashes, lostData},
		{"stale leader", func(s *server) { s.store = hastyStore{s.node} }, cluster.Partitions, wrongAnswer},
	} {
		t.Run(bug.name, func(t *testing.T) {
			boot := func(c config) job {
				return async.Do(func(co *async.Co) error {
					var s server
					defer s.close()
					if err := s.open(co, c); err != nil {
						return err
					}
					bug.plant(&s)
					return s.serve(co)
				})
			}
			// Fewer faults, and only of the kind that matters, keep this test quick.
			faults := storm
			faults.For, faults.Every, faults.Kinds = storm.For/2, time.Second, bug.kind
			scenario := func(ex *sim.Executor) error { return (&trial{boot: boot, faults: faults}).run(ex) }
			search := func(shrink bool) *sim.Failure {
				f, ok := errors.AsType[*sim.Failure](sim.Search(sim.Config{Seeds: 100, Shrink: shrink, Logs: true}, scenario))
				if !ok || !bug.symptom(f) {
					t.Fatalf("the search gave %v, which is no symptom of this bug", f)
				}
				return f
			}
			found, shrunk := search(false), search(true)
			before, after := len(found.Faults()), len(shrunk.Faults())
			t.Logf("seed %d fails with %d faults, and still with %d: %v", found.Seed, before, after, shrunk.Err)
			// It takes a fault to bring out either bug.
			if after == 0 || after > 2 || after >= before {
				t.Errorf("shrunk from %d faults to %d, want 1 or 2", before, after)
			}
		})
	}
}
