package main

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"syscall"
	"testing"
	"time"

	"go.etcd.io/raft/v3"
	"go.etcd.io/raft/v3/raftpb"

	"github.com/futures/futures/aio"
	"github.com/futures/futures/async"
	"github.com/futures/futures/executor"
	"github.com/futures/futures/sim"
	"github.com/futures/futures/sim/cluster"
	"github.com/futures/futures/task"
)

// extend opens a log, saves one more entry with a term to match, and returns its index.
func extend(t *testing.T, path string) (uint64, error) {
	return async.Run(t.Context(), executor.New(), func(co *async.Co) (uint64, error) {
		w, err := openWAL(co, path, raft.NewMemoryStorage())
		if err != nil {
			return 0, err
		}
		defer w.file.Drop()
		last, _ := w.memory.LastIndex()
		if state, _, _ := w.memory.InitialState(); state.GetTerm() != last || state.GetVote() != last {
			t.Errorf("the state is %v after entry %d", state, last)
		}
		next := last + 1
		entry := &raftpb.Entry{Index: &next, Term: &next, Data: []byte("some data")}
		return next, w.save(co, &raftpb.HardState{Term: &next, Vote: &next}, []*raftpb.Entry{entry})
	})
}

func TestRecoveryCutsOffOnlyAnUnfinishedRecord(t *testing.T) {
	path := filepath.Join(t.TempDir(), "log")
	for range 3 {
		if _, err := extend(t, path); err != nil {
			t.Fatal(err)
		}
	}
	whole, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	size := len(whole) / 3
	hole := func(from, to int) []byte {
		data := slices.Clone(whole)
		clear(data[from:to])
		return data
	}
	for _, c := range []struct {
		name string
		data []byte
		kept uint64
		err  error
	}{
		{"whole", whole, 3, nil},
		{"torn header", whole[:2*size+3], 2, nil},
		{"torn message", whole[:3*size-1], 2, nil},
		{"hole for a header", hole(2*size, 2*size+headerSize), 2, nil},
		{"hole in a message", hole(3*size-12, 3*size-8), 2, nil},
		{"zeros at the end", append(slices.Clone(whole), make([]byte, 100)...), 3, nil},
		{"hole in a synced record", hole(size, size+headerSize), 0, errDamaged},
	} {
		t.Run(c.name, func(t *testing.T) {
			path := filepath.Join(t.TempDir(), "log")
			if err := os.WriteFile(path, c.data, 0o600); err != nil {
				t.Fatal(err)
			}
			// The second round shows that what follows a repair can be read back.
			for _, want := range []uint64{c.kept + 1, c.kept + 2} {
				if got, err := extend(t, path); !errors.Is(err, c.err) || err == nil && got != want {
					t.Fatalf("saved entry %d, %v; want %d, %v", got, err, want, c.err)
				}
			}
			if after, _ := os.ReadFile(path); c.err != nil && !bytes.Equal(after, c.data) {
				t.Error("a damaged log was changed")
			}
		})
	}
}

// The first release wrote this file, in two runs. Never generate it again.
func TestALogOfVersion1StillOpens(t *testing.T) {
	data, err := os.ReadFile("testdata/version-1.wal")
	if err != nil {
		t.Fatal(err)
	}
	ex := sim.New(0)
	host := cluster.New(ex, cluster.Config{Strict: true}).Start("n", nil)
	err = async.Exec(t.Context(), ex, func(co *async.Co) error {
		return async.Await(co, async.Go(host, func(co *async.Co) error {
			if _, err := async.TryAwait(co, aio.WriteFile("raftkv-1.wal", data, 0o600)); err != nil {
				return err
			}
			var s server
			defer s.close()
			if err := s.open(co, config{id: 1, peers: []string{"n:7000"}, listen: "n:8000", dir: "."}); err != nil {
				return err
			}
			async.GoLocal(co, s.serve)
			async.Sleep(co, time.Second)
			if got, want := fmt.Sprint(s.node.data), "map[a:second b:two words]"; got != want {
				return fmt.Errorf("the node has %s, want %s", got, want)
			}
			return nil
		})).Err
	})
	if err != nil {
		t.Error(err)
	}
}

func TestARecordWhoseSyncFailedIsSavedAtRecovery(t *testing.T) {
	sim.Test(t, sim.Config{Seeds: 20, Logs: true}, func(ex *sim.Executor) error {
		host := cluster.New(ex, cluster.Config{Strict: true}).Start("n", nil)
		// extend saves one more entry, and returns its index.
		extend := func(co *async.Co, fail func(op, path string) error) (uint64, error) {
			return async.TryAwait(co, task.TrySpawn(host, async.Try(func(co *async.Co) (uint64, error) {
				w, err := openWAL(co, "log", raft.NewMemoryStorage())
				if err != nil {
					return 0, err
				}
				defer w.file.Drop()
				host.FailDisk(fail)
				defer host.FailDisk(nil)
				last, _ := w.memory.LastIndex()
				return last + 1, w.save(co, nil, []*raftpb.Entry{{Index: new(last + 1), Data: make([]byte, 2000)}})
			})))
		}
		return async.Exec(t.Context(), ex, func(co *async.Co) error {
			_, _ = extend(co, func(op, _ string) error { return map[string]error{"sync": syscall.EIO}[op] })
			saved, err := extend(co, nil)
			if err != nil {
				return err
			}
			host.Restart()
			if next, err := extend(co, nil); err != nil || next != saved+1 {
				return errors.Join(fmt.Errorf("entry %d follows entry %d", next, saved), err)
			}
			return nil
		})
	})
}
