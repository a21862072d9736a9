//go:build !windows

package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"maps"
	"math/rand/v2"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/futures/futures/aio"
	"github.com/futures/futures/async"
	"github.com/futures/futures/future"
	"github.com/futures/futures/sim"
	"github.com/futures/futures/sim/cluster"
	"github.com/futures/futures/task"
)

var seeds = flag.Int("seeds", 50, "how many seeds the correct log must pass")

type done = future.Future[future.Result[future.Unit]]

var errWrong = errors.New("the store is wrong")

// A trial is a program that writes to a Store, and what it may expect to find after a restart.
type trial struct {
	options
	racy bool

	sure   map[string]string // what was acknowledged, or found by an open
	unsure [2]string         // the key and value of a Set that has not returned nil
	opens  int
}

func (t *trial) scenario(ex *sim.Executor) error {
	const span = 500 * time.Millisecond
	c := cluster.New(ex, cluster.Config{Strict: true, Faults: cluster.Faults{For: span}})
	h := c.Start("host", func() done { return async.Do(t.program) })
	return async.Exec(context.Background(), ex, func(co *async.Co) error {
		async.Sleep(co, span+10*time.Millisecond)
		h.Restart()
		opens := t.opens
		async.Sleep(co, 50*time.Millisecond)
		if err := h.Err(); errors.Is(err, errWrong) || t.opens == opens {
			return errors.Join(errWrong, err)
		}
		return nil
	})
}

// program may fail with an error of the disk, after which the cluster restarts it.
func (t *trial) program(co *async.Co) error {
	err := t.work(co)
	if !errors.Is(err, syscall.EIO) {
		return fmt.Errorf("%w: %w", errWrong, err)
	}
	return err
}

func (t *trial) work(co *async.Co) error {
	s, err := openStore(co, "/log", t.options)
	if err != nil {
		return err
	}
	defer s.Drop()
	if err := t.check(s.values); err != nil {
		return err
	}
	dice := task.Rand(co.Context())
	defer async.GoLocal(co, func(co *async.Co) {
		for err := error(nil); err == nil; err = s.Compact(co) { // the next Set meets its error
			async.Sleep(co, upTo(dice, 30*time.Millisecond))
		}
	}).Drop()
	for {
		key, value := fmt.Sprint(dice.IntN(10)), strings.Repeat(fmt.Sprint(dice.Uint32(), " "), 1+dice.IntN(100))
		t.unsure = [2]string{key, value}
		if t.racy {
			err = racySet(co, s, key, value)
		} else {
			err = s.Set(co, key, value)
		}
		if err != nil {
			return err
		}
		t.sure[key] = value
		async.Sleep(co, upTo(dice, 4*time.Millisecond))
	}
}

func upTo(dice *rand.Rand, d time.Duration) time.Duration {
	return time.Duration(dice.Int64N(int64(d)))
}

func (t *trial) check(found map[string]string) error {
	if key, value := t.unsure[0], t.unsure[1]; value != "" && found[key] == value {
		t.sure[key] = value
	}
	t.unsure = [2]string{}
	t.opens++
	if !maps.Equal(found, t.sure) {
		return fmt.Errorf("it holds %.12q, and should hold %.12q", found, t.sure)
	}
	return nil
}

// racySet lets a snapshot come between the record and its effect, and so lose the record.
func racySet(co *async.Co, s *Store, key, value string) error {
	if err := appendLocked(co, s, key+"="+value); err != nil {
		return err
	}
	async.Await(co, future.Yield())
	s.values[key] = value
	return nil
}

func appendLocked(co *async.Co, s *Store, record string) error {
	defer async.Await(co, s.mu.Lock()).Unlock()
	return s.log.Append(co, []byte(record))
}

func scenario(plant func(*trial)) sim.Scenario {
	return func(ex *sim.Executor) error {
		t := &trial{options: defaults, sure: map[string]string{}}
		t.segmentSize = 4 << 10
		plant(t)
		return t.scenario(ex)
	}
}

func TestLongTheLogLosesNothing(t *testing.T) {
	sim.Test(t, sim.Config{Seeds: *seeds, Shrink: true}, scenario(func(*trial) {}))
}

func TestLongASearchFindsEachPlantedBug(t *testing.T) {
	noSync := func(*aio.File) done { return future.Value(future.Ok(future.Unit{})) }
	for name, plant := range map[string]func(*trial){
		"no file sync":      func(t *trial) { t.syncFile = noSync },
		"no directory sync": func(t *trial) { t.syncDir = noSync },
		"no checksum":       noChecksum,
		"a torn tail kept":  func(t *trial) { t.mend = func(data []byte, _ int) []byte { return data } },
		"a failed sync retried": func(t *trial) {
			t.syncFile = func(f *aio.File) done {
				return future.Then(f.Sync(), func(r future.Result[future.Unit]) done {
					if r.Err != nil {
						return f.Sync()
					}
					return future.Value(r)
				})
			}
		},
		"no sync after recovering from a kill": func(t *trial) {
			t.mend = func(data []byte, end int) []byte {
				if end == len(data) {
					return nil
				}
				return data[:end]
			}
		},
		"a race across one yield": func(t *trial) { t.racy = true },
	} {
		t.Run(name, func(t *testing.T) {
			err := sim.Search(sim.Config{Seeds: 500, Logs: true}, scenario(plant))
			failure, ok := errors.AsType[*sim.Failure](err)
			if !ok || !errors.Is(err, errWrong) {
				t.Fatalf("the search gave %v", err)
			}
			t.Logf("seed %d finds it", failure.Seed)
		})
	}
}

func TestLongAFailureShrinksToAFewFaultsThatTearARecord(t *testing.T) {
	err := sim.Search(sim.Config{Shrink: true, Logs: true}, scenario(noChecksum))
	failure, ok := errors.AsType[*sim.Failure](err)
	if !ok || len(failure.Faults()) > 3 || !strings.Contains(failure.Report, "tears the unsynced data") {
		t.Fatalf("the search gave %v", err)
	}
}

func noChecksum(t *trial) { t.checksum = func(uint64, []byte) uint32 { return 1 } }
