// Command wal keeps keys and values in a write-ahead log, with segments and snapshots.
//
//	wal DIRECTORY [KEY=VALUE ...]
//
// It stores the pairs, compacts the log, and prints all that it holds. It needs a system that
// can sync a directory, which Windows cannot.
//
// Its test runs the same code on a simulated disk, and shows that a search finds each of seven
// bugs that such logs often have. The log survives crashes, kills and errors of the disk. It
// detects the corruption of synced data, except in its last segment, where that looks like a tear.
package main

import (
	"context"
	"fmt"
	"log"
	"os"
	"strings"

	"github.com/futures/futures/async"
	"github.com/futures/futures/executor"
)

func main() {
	if len(os.Args) < 2 {
		log.Fatal("usage: wal DIRECTORY [KEY=VALUE ...]")
	}
	records, err := run(os.Args[1], os.Args[2:]...)
	if err != nil {
		log.Fatal(err)
	}
	for _, record := range records {
		fmt.Printf("%s\n", record)
	}
}

func run(dir string, pairs ...string) ([][]byte, error) {
	return async.Run(context.Background(), executor.New(), func(co *async.Co) ([][]byte, error) {
		s, err := openStore(co, dir, defaults)
		if err != nil {
			return nil, err
		}
		defer s.Drop()
		for _, pair := range pairs {
			key, value, ok := strings.Cut(pair, "=")
			if !ok {
				return nil, fmt.Errorf("wal: %q does not have the form KEY=VALUE", pair)
			}
			if err := s.Set(co, key, value); err != nil {
				return nil, err
			}
		}
		return s.records(), s.Compact(co)
	})
}
