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
	size   int64
	memory *raft.MemoryStorage
}

// A file is what a wal needs of an aio.File once it is open.
type file interface {
	WriteAt(p []byte, off int64) future.Future[future.Result[int]]
	Sync() future.Future[future.Result[future.Unit]]
	Drop()
}

// openWAL opens or creates the log at path, and adds what it holds to memory.
func openWAL(co *async.Co, path string, memory *raft.MemoryStorage) (*wal, error) {
	f, err := async.TryAwait(co, aio.OpenFile(path, os.O_WRONLY|os.O_CREATE, 0o600))
	if err != nil {
		return nil, err
	}
	w, opened := &wal{file: f, memory: memory}, false
	defer func() {
		if !opened {
			f.Drop()
		}
	}()
	data, err := async.TryAwait(co, aio.ReadFile(path))
	if err != nil {
		return nil, err
	}
	last, end, err := w.replay(data)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	if end < len(data) {
		slog.WarnContext(co.Values(), "cutting an unfinished record off the log", "bytes", len(data)-end)
		if _, err := async.TryAwait(co, f.Truncate(int64(end))); err != nil {
			return nil, err
		}
	}
	// The last record may be only in the page cache. A sync is not enough to save it: if an
	// earlier one has failed, Linux takes its pages for clean. So it is written again.
	w.size = int64(last)
	if err := w.write(co, data[last:end]); err != nil {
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

// replay loads the whole records at the start of data, and returns where the last starts and ends.
func (w *wal) replay(data []byte) (last, end int, err error) {
	for {
		size, message, _ := splitRecord(data[end:], true)
		if size == 0 {
			break
		}
		var m raftpb.Message
		if err := proto.Unmarshal(message, &m); err != nil {
			return 0, 0, err
		}
		if err := w.remember(&m); err != nil {
			return 0, 0, err
		}
		last, end = end, end+size
	}
	// If a whole record comes later, the bad one had been synced, and others may rely on it.
	for i := end + 1; i < len(data); i++ {
		if size, _, _ := splitRecord(data[i:], true); size > 0 {
			return 0, 0, fmt.Errorf("%w from byte %d to %d", errDamaged, end, i)
		}
	}
	return last, end, nil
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
	if err := w.write(co, record); err != nil {
		return err
	}
	return w.remember(m)
}

// write adds a record to the file, durably. After an error, the log must be opened again.
func (w *wal) write(co *async.Co, record []byte) error {
	if _, err := async.TryAwait(co, w.file.WriteAt(record, w.size)); err != nil {
		return err
	}
	w.size += int64(len(record))
	_, err := async.TryAwait(co, w.file.Sync())
	return err
}

func (w *wal) remember(m *raftpb.Message) error {
	if err := w.memory.Append(m.Entries); err != nil || m.Term == nil {
		return err
	}
	return w.memory.SetHardState(&raftpb.HardState{Term: m.Term, Vote: m.Vote, Commit: m.Commit})
}
