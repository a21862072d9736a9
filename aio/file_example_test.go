package aio_test

import (
	"bytes"
	"context"
	"fmt"
	"log"
	"os"
	"path/filepath"

	"github.com/futures/futures/aio"
	"github.com/futures/futures/async"
	"github.com/futures/futures/executor"
	"github.com/futures/futures/future"
)

// A write-ahead log has one record on each line. After a crash, the program cuts
// off any record that was half written, and goes on appending.
func ExampleFile_writeAheadLog() {
	dir, err := os.MkdirTemp("", "wal")
	if err != nil {
		log.Fatal(err)
	}
	defer func() { _ = os.RemoveAll(dir) }()
	path := filepath.Join(dir, "log")

	records, err := async.Run(context.Background(), executor.New(), func(co *async.Co) ([]byte, error) {
		// This is what the crash left.
		if _, err := async.TryAwait(co, aio.WriteFile(path, []byte("set a 1\nset b"), 0o600)); err != nil {
			return nil, err
		}

		old, err := async.TryAwait(co, aio.ReadFile(path))
		if err != nil {
			return nil, err
		}
		wal, err := async.TryAwait(co, aio.OpenFile(path, os.O_WRONLY|os.O_APPEND, 0))
		if err != nil {
			return nil, err
		}
		defer wal.Drop()
		if _, err := async.TryAwait(co, wal.Truncate(int64(bytes.LastIndexByte(old, '\n')+1))); err != nil {
			return nil, err
		}

		// The records go out in this order, and one Sync makes both durable.
		appends := future.All(wal.Write([]byte("set b 2\n")), wal.Write([]byte("delete a\n")))
		if _, err := async.TryAwait(co, appends); err != nil {
			return nil, err
		}
		if _, err := async.TryAwait(co, future.All(wal.Sync(), wal.Close())); err != nil {
			return nil, err
		}

		// A full log is set aside under a new name.
		if _, err := async.TryAwait(co, aio.Rename(path, path+".1")); err != nil {
			return nil, err
		}
		return async.TryAwait(co, aio.ReadFile(path+".1"))
	})
	fmt.Printf("%s%v\n", records, err)
	// Output:
	// set a 1
	// set b 2
	// delete a
	// <nil>
}
