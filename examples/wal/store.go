package main

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/futures/futures/async"
	"github.com/futures/futures/lock"
)

// A Store is a map that outlasts crashes, for the tasks of one executor. Each record of its log
// has the form key=value.
type Store struct {
	mu     lock.Mutex // held while the log and the values differ, and during a snapshot
	log    *Log
	values map[string]string
}

func openStore(co *async.Co, dir string, o options) (*Store, error) {
	log, records, err := openLog(co, dir, o)
	if err != nil {
		return nil, err
	}
	s := &Store{log: log, values: map[string]string{}}
	for _, record := range records {
		key, value, _ := strings.Cut(string(record), "=")
		s.values[key] = value
	}
	return s, nil
}

// Set returns nil once the value is durable. After an error, the next open may or may not find it.
func (s *Store) Set(co *async.Co, key, value string) error {
	if strings.Contains(key, "=") {
		return fmt.Errorf("wal: the key %q has an equals sign", key)
	}
	defer async.Await(co, s.mu.Lock()).Unlock()
	if err := s.log.Append(co, []byte(key+"="+value)); err != nil {
		return err
	}
	s.values[key] = value
	return nil
}

// Compact shortens the log to one record for each key. It does nothing while s is busy.
func (s *Store) Compact(co *async.Co) error {
	guard, ok := s.mu.TryLock()
	if !ok {
		return nil
	}
	defer guard.Unlock()
	return s.log.Snapshot(co, s.records())
}

func (s *Store) records() (records [][]byte) {
	for _, key := range slices.Sorted(maps.Keys(s.values)) {
		records = append(records, []byte(key+"="+s.values[key]))
	}
	return records
}

// Drop closes the store.
func (s *Store) Drop() { s.log.Drop() }
