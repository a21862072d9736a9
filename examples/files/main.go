// Command files spawns two file writes on a LocalExecutor, and then awaits them.
package main

import (
	"context"
	"errors"
	"fmt"
	"log"
	"os"
	"path/filepath"

	"github.com/futures/futures/aio"
	"github.com/futures/futures/async"
	"github.com/futures/futures/executor"
	"github.com/futures/futures/task"
)

// write starts a task that writes text to a new file and syncs it.
func write(co *async.Co, path, text string) *task.JoinHandle[int] {
	return async.Spawn(co.Spawner(), func(co *async.Co) (int, error) {
		f, err := async.TryAwait(co, aio.Create(path))
		if err != nil {
			return 0, err
		}
		defer f.Drop()
		n, err := async.TryAwait(co, f.WriteAt([]byte(text), 0))
		return n, errors.Join(err, async.Await(co, f.Sync()).Err, async.Await(co, f.Close()).Err)
	})
}

func main() {
	dir, err := os.MkdirTemp("", "files")
	if err != nil {
		log.Fatal(err)
	}
	total, err := async.Run(context.Background(), executor.New(), func(co *async.Co) (int, error) {
		first := write(co, filepath.Join(dir, "first.txt"), "hello\n")
		second := write(co, filepath.Join(dir, "second.txt"), "futures\n")
		a, b := async.Await(co, first), async.Await(co, second) // both have been under way
		return a.Value + b.Value, errors.Join(a.Err, b.Err)
	})
	if err := errors.Join(err, os.RemoveAll(dir)); err != nil {
		log.Fatal(err)
	}
	fmt.Println("wrote", total, "bytes to two files")
}
