package main

import (
	"fmt"
	"os"
	"path/filepath"

	"github.com/futures/futures/aio"
	"github.com/futures/futures/async"
)

// replace makes data the durable content of a file. A crash leaves the old file or the new one.
func (l *Log) replace(co *async.Co, n name, data []byte) error {
	temporary := filepath.Join(l.dir, "temporary")
	f, err := async.TryAwait(co, aio.Create(temporary))
	if err != nil {
		return err
	}
	defer f.Drop()
	if _, err := async.TryAwait(co, f.Write(data)); err != nil {
		return err
	}
	if _, err := async.TryAwait(co, l.syncFile(f)); err != nil {
		return err
	}
	if _, err := async.TryAwait(co, aio.Rename(temporary, l.path(n))); err != nil {
		return err
	}
	return l.syncNames(co, l.dir)
}

// syncNames makes the names in a directory durable, which the Sync of a file does not.
func (l *Log) syncNames(co *async.Co, dir string) error {
	f, err := async.TryAwait(co, aio.Open(dir))
	if err != nil {
		return err
	}
	defer f.Drop()
	return async.Await(co, l.syncDir(f)).Err
}

// beginSegment makes the segment of that number the last, with data in it, unless that is nil.
func (l *Log) beginSegment(co *async.Co, number uint64, data []byte) error {
	if data != nil {
		if err := l.replace(co, name{number, segment}, data); err != nil {
			return err
		}
	}
	f, err := async.TryAwait(co, aio.OpenFile(l.path(name{number, segment}), os.O_WRONLY|os.O_APPEND, 0))
	if err != nil {
		return err
	}
	if l.segment != nil {
		l.segment.Drop()
	}
	l.segment, l.number, l.size = f, number, len(data)
	return nil
}

// list returns the segments and snapshots.
func (l *Log) list(co *async.Co) (names []name, err error) {
	entries, err := async.TryAwait(co, aio.ReadDir(l.dir))
	for _, e := range entries {
		var n name
		_, _ = fmt.Sscanf(e.Name(), "%d.%s", &n.number, &n.kind) // the next line checks the outcome
		if n.String() == e.Name() && (n.kind == segment || n.kind == snapshot) {
			names = append(names, n)
		}
	}
	return names, err
}
