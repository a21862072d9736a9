package main

import (
	"errors"
	"fmt"
	"path/filepath"
	"slices"

	"github.com/futures/futures/aio"
	"github.com/futures/futures/async"
	"github.com/futures/futures/future"
)

var (
	errDamaged     = errors.New("it is damaged")
	errTooLong     = errors.New("wal: the record is too long")
	errInterrupted = errors.New("wal: an earlier call has not finished")
)

// A Log is a durable list of records, for one task at a time. They are appended to numbered files
// called segments. Snapshot N stands for all the segments before segment N.
//
// After an error of the disk, or a call that was cancelled, a Log refuses to go on until it is
// opened again. To retry would be wrong: a second Sync can succeed although the data is lost.
type Log struct {
	options
	dir     string
	lock    *aio.File
	segment *aio.File // the last
	number  uint64    // of that
	size    int
	err     error
}

// The functions among the options are there so that the test can plant bugs in them.
type options struct {
	segmentSize       int // at which a new segment begins
	syncFile, syncDir func(*aio.File) future.Future[future.Result[future.Unit]]
	checksum          func(file uint64, record []byte) uint32
	// mend returns what must replace the last segment, whose records stop at end.
	mend func(data []byte, end int) []byte
}

var defaults = options{
	segmentSize: 16 << 20,
	syncFile:    (*aio.File).Sync,
	syncDir:     (*aio.File).Sync,
	checksum:    checksum,
	mend:        func(data []byte, end int) []byte { return data[:end] },
}

// Append adds a record, which is durable once Append has returned nil.
func (l *Log) Append(co *async.Co, record []byte) error {
	if len(record) > maxRecord {
		return errTooLong
	}
	if l.err == nil {
		l.err = errInterrupted // which stays if the task is cancelled
		l.err = l.append(co, record)
	}
	return l.err
}

func (l *Log) append(co *async.Co, record []byte) error {
	if l.size >= l.segmentSize {
		if err := l.beginSegment(co, l.number+1, []byte(header)); err != nil {
			return err
		}
	}
	n, err := async.TryAwait(co, l.segment.Write(l.encode(nil, l.number, record)))
	if err != nil {
		return err
	}
	l.size += n
	return async.Await(co, l.syncFile(l.segment)).Err
}

// Snapshot replaces all the records with others, which must have the same effect.
func (l *Log) Snapshot(co *async.Co, records [][]byte) error {
	if slices.ContainsFunc(records, func(r []byte) bool { return len(r) > maxRecord }) {
		return errTooLong
	}
	if l.err == nil {
		l.err = errInterrupted
		l.err = l.snapshot(co, records)
	}
	return l.err
}

func (l *Log) snapshot(co *async.Co, records [][]byte) error {
	if err := l.beginSegment(co, l.number+1, []byte(header)); err != nil {
		return err
	}
	data := []byte(header)
	for _, record := range records {
		data = l.encode(data, l.number, record)
	}
	if err := l.replace(co, name{l.number, snapshot}, data); err != nil {
		return err
	}
	names, err := l.list(co)
	for _, n := range names {
		// These need no sync. One that comes back after a crash is ignored, and removed next time.
		if n.number < l.number && err == nil {
			err = async.Await(co, aio.Remove(l.path(n))).Err
		}
	}
	return err
}

// Drop closes the log.
func (l *Log) Drop() {
	l.err = errors.New("wal: the log is closed")
	for _, f := range []*aio.File{l.segment, l.lock} {
		if f != nil {
			f.Drop()
		}
	}
}

// A name is that of a segment or a snapshot.
type name struct {
	number uint64
	kind   string
}

const segment, snapshot = "segment", "snapshot"

func (n name) String() string { return fmt.Sprintf("%08d.%s", n.number, n.kind) }

func (l *Log) path(n name) string { return filepath.Join(l.dir, n.String()) }
