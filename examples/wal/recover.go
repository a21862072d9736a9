package main

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/futures/futures/aio"
	"github.com/futures/futures/async"
)

// openLog opens or creates the log in dir, whose parent must exist, and returns its records.
// They are all durable, even any whose Append had not returned.
func openLog(co *async.Co, dir string, o options) (opened *Log, records [][]byte, err error) {
	l := &Log{options: o, dir: dir}
	defer func() {
		if opened == nil {
			l.Drop()
		}
	}()
	if err := l.claim(co); err != nil {
		return nil, nil, err
	}
	if records, err = l.recover(co); err != nil {
		return nil, nil, err
	}
	return l, records, nil
}

// claim makes the directory, and locks it against other processes.
func (l *Log) claim(co *async.Co) error {
	_, err := async.TryAwait(co, aio.Mkdir(l.dir, 0o777))
	if err != nil && !errors.Is(err, fs.ErrExist) {
		return err
	}
	// Even if the directory was there: the process that made it may have been killed just then.
	if err := l.syncNames(co, filepath.Join(l.dir, "..")); err != nil {
		return err
	}
	l.lock, err = async.TryAwait(co, aio.OpenFile(filepath.Join(l.dir, "lock"), os.O_RDWR|os.O_CREATE, 0o666))
	if err != nil {
		return err
	}
	return async.Await(co, l.lock.TryLock()).Err
}

// recover reads the latest snapshot, and the segments from there on.
func (l *Log) recover(co *async.Co) (records [][]byte, err error) {
	names, err := l.list(co)
	if err != nil {
		return nil, err
	}
	if len(names) == 0 {
		return nil, l.beginSegment(co, 0, []byte(header))
	}
	var first, last uint64
	for _, n := range names {
		last = max(last, n.number)
		if n.kind == snapshot {
			first = max(first, n.number)
		}
	}
	if first > 0 {
		if records, _, err = l.read(co, name{first, snapshot}, false); err != nil {
			return nil, err
		}
	}
	var mended []byte
	for number := first; number <= last; number++ {
		var more [][]byte
		if more, mended, err = l.read(co, name{number, segment}, number == last); err != nil {
			return nil, err
		}
		records = append(records, more...)
	}
	// The last segment is written anew, even if it is whole. After a kill, its end may be only in
	// the page cache. After a failed Sync, no other Sync would ever write that.
	return records, l.beginSegment(co, last, mended)
}

// read returns the records of a file. Only the last segment may end in one that a crash has torn.
func (l *Log) read(co *async.Co, n name, isLast bool) (records [][]byte, mended []byte, err error) {
	data, err := async.TryAwait(co, aio.ReadFile(l.path(n)))
	if err != nil {
		return nil, nil, err
	}
	records, end, err := l.decode(data, n.number)
	if err == nil && end < len(data) && !isLast {
		err = errDamaged
	}
	if err != nil {
		return nil, nil, fmt.Errorf("wal: cannot read %s: %w", l.path(n), err)
	}
	return records, l.mend(data, end), nil
}
