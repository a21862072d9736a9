// Command pipeline hashes the files of a directory tree, several at a time, and
// prints what sha256sum would, in the order of a walk.
package main

import (
	"context"
	"crypto/sha256"
	"errors"
	"flag"
	"fmt"
	"io"
	"io/fs"
	"log"
	"os"
	"path/filepath"
	"runtime"
	"strings"

	"github.com/futures/futures/async"
	"github.com/futures/futures/bridge"
	"github.com/futures/futures/executor"
	"github.com/futures/futures/future"
	"github.com/futures/futures/stream"
)

// files is the stream of the regular files under root. It reads a directory only
// when the pipeline has room for more.
func files(root string) stream.Stream[future.Result[string]] {
	return stream.Generate(func(co *async.Co, yield func(future.Result[string])) {
		var walk func(dir string)
		walk = func(dir string) {
			entries, err := async.TryAwait(co, bridge.Do(func(context.Context) ([]fs.DirEntry, error) {
				return os.ReadDir(dir)
			}))
			if err != nil {
				yield(future.Err[string](err))
			}
			for _, e := range entries {
				path := filepath.Join(dir, e.Name())
				if e.IsDir() {
					walk(path)
				} else if e.Type().IsRegular() {
					yield(future.Ok(path))
				}
			}
		}
		walk(root)
	})
}

var escape = strings.NewReplacer(`\`, `\\`, "\n", `\n`, "\r", `\r`)

// hash returns the future of a file's line of output.
func hash(path future.Result[string]) future.Future[future.Result[string]] {
	if path.Err != nil {
		return future.Value(path)
	}
	return bridge.Do(func(context.Context) (string, error) {
		f, err := os.Open(path.Value)
		if err != nil {
			return "", err
		}
		h := sha256.New()
		_, err = io.Copy(h, f)
		name, mark := escape.Replace(path.Value), ""
		if name != path.Value {
			mark = `\`
		}
		return fmt.Sprintf("%s%x  %s\n", mark, h.Sum(nil), name), errors.Join(err, f.Close())
	})
}

// sum prints a line for every file that it can read, and returns the other errors.
func sum(out io.Writer, root string, limit int) error {
	return async.Exec(context.Background(), executor.New(), func(co *async.Co) error {
		var errs []error
		for line, err := range stream.TryIter(co, stream.MapConcurrent(files(root), limit, hash)) {
			if err != nil {
				errs = append(errs, err)
			} else if _, err := io.WriteString(out, line); err != nil {
				return err
			}
		}
		return errors.Join(errs...)
	})
}

func main() {
	limit := flag.Int("j", 2*runtime.GOMAXPROCS(0), "how many files to hash at once")
	flag.Parse()
	log.SetFlags(0)
	if flag.NArg() != 1 || *limit < 1 {
		log.Fatal("usage: pipeline [-j files-at-once] directory")
	}
	if err := sum(os.Stdout, flag.Arg(0), *limit); err != nil {
		log.Fatal(err)
	}
}
