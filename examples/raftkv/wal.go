package main

import (
	"errors"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"

	"go.etcd.io/raft/v3"
	"go.etcd.io/raft/v3/raftpb"
	"google.golang.org/protobuf/proto"

	"github.com/futures/futures/aio"
	"github.com/futures/futures/async"
	"github.com/futures/futures/future"
)

var errDamaged = errors.New("the log is damaged")

// A wal is a write-ahead log: a file of records, and the copy in memory that raft reads.
// Each record is synced before the next is written, so a crash can damage only the last.
type wal struct {
	file   file
	memory *raft.MemoryStorage
}

// A file is what a wal needs of an aio.File once it is open.
type file interface {
	Write(p []byte) future.Future[future.Result[int]]
	Sync() future.Future[future.Result[future.Unit]]
	Drop()
}

// openWAL opens or creates the log at path, and adds what it holds to memory.
func openWAL(co *async.Co, path string, memory *raft.MemoryStorage) (*wal, error) {
	f, err := async.TryAwait(co, aio.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o600))
	if err != nil {
		return nil, err
	}
	w, opened := &wal{f, memory}, false
	defer func() {
		if !opened {
			f.Drop()
		}
	}()
	data, err := async.TryAwait(co, aio.ReadFile(path))
	if err != nil {
		return nil, err
	}
	end, err := w.replay(data)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	if end < len(data) {
		slog.WarnContext(co.Values(), "cutting an unfinished record off the log", "bytes", len(data)-end)
		if _, err := async.TryAwait(co, f.Truncate(int64(end))); err != nil {
			return nil, err
		}
	}
	// A process that was killed may have written its last record and not synced it.
	if _, err := async.TryAwait(co, f.Sync()); err != nil {
		return nil, err
	}
	if err := syncDir(co, filepath.Dir(path)); err != nil {
		return nil, err
	}
	opened = true
	return w, nil
}

// syncDir makes the name of a new file durable.
func syncDir(co *async.Co, path string) error {
	dir, err := async.TryAwait(co, aio.Open(path))
	if err != nil {
		return err
	}
	defer dir.Drop()
	_, err = async.TryAwait(co, dir.Sync())
	return err
}

// replay loads the whole records at the start of data, and returns where they end.
func (w *wal) replay(data []byte) (end int, err error) {
	for {
		size, message, _ := splitRecord(data[end:], true)
		if size == 0 {
			break
		}
		var m raftpb.Message
		if err := proto.Unmarshal(message, &m); err != nil {
			return 0, err
		}
		if err := w.remember(&m); err != nil {
			return 0, err
		}
		end += size
	}
	// If a whole record comes later, the bad one had been synced, and others may rely on it.
	for i := end + 1; i < len(data); i++ {
		if size, _, _ := splitRecord(data[i:], true); size > 0 {
			return 0, fmt.Errorf("%w from byte %d to %d", errDamaged, end, i)
		}
	}
	return end, nil
}

// save makes entries and state durable, both or neither. state is nil if it has not changed.
func (w *wal) save(co *async.Co, state *raftpb.HardState, entries []*raftpb.Entry) error {
	m := &raftpb.Message{Entries: entries}
	if state != nil {
		m.Term, m.Vote, m.Commit = state.Term, state.Vote, state.Commit
	}
	record, err := encodeRecord(m)
	if err != nil {
		return err
	}
	if _, err := async.TryAwait(co, w.file.Write(record)); err != nil {
		return err
	}
	if _, err := async.TryAwait(co, w.file.Sync()); err != nil {
		return err
	}
	return w.remember(m)
}

func (w *wal) remember(m *raftpb.Message) error {
	if err := w.memory.Append(m.Entries); err != nil || m.Term == nil {
		return err
	}
	return w.memory.SetHardState(&raftpb.HardState{Term: m.Term, Vote: m.Vote, Commit: m.Commit})
}
