package main

import (
	"bytes"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"go.etcd.io/raft/v3"
	"go.etcd.io/raft/v3/raftpb"

	"github.com/futures/futures/async"
	"github.com/futures/futures/executor"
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
