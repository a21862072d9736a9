package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"reflect"
	"runtime"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/futures/futures/aio"
	"github.com/futures/futures/async"
	"github.com/futures/futures/delay"
	"github.com/futures/futures/future"
	"github.com/futures/futures/sim"
	"github.com/futures/futures/sim/cluster"
	"github.com/futures/futures/stream"
	"github.com/futures/futures/task"
)

var seeds = flag.Int("seeds", 2, "how many seeds of faults to try")

const (
	// This long after the faults, every request must succeed. TCP can take as long to notice the
	// end of a partition as that has lasted.
	recovery = 10 * time.Second
	clients  = 4
)

var (
	hosts     = []string{"n1", "n2", "n3"}
	addresses = []string{"n1:7000", "n2:7000", "n3:7000"}
	keys      = []string{"x", "y"}
	storm     = cluster.Faults{For: 8 * time.Second, Hosts: hosts}
)

// A trial is one run of three nodes and their clients, with faults that the seed chooses.
type trial struct {
	boot   func(config) job
	faults cluster.Faults
	history
}

func realNode(c config) job { return async.Do(func(co *async.Co) error { return run(co, c) }) }

func (tr *trial) run(ex *sim.Executor) error {
	c := cluster.New(ex, cluster.Config{Strict: true, Faults: tr.faults})
	for i, name := range hosts {
		c.Start(name, func() job {
			return tr.boot(config{id: uint64(i + 1), peers: addresses, listen: name + ":8000", dir: "."})
		})
	}
	users, end := c.Start("users", nil), ex.Now().Add(tr.faults.For)
	err := async.Exec(context.Background(), ex, func(co *async.Co) error {
		load := task.NewGroup[future.Unit](users)
		for range clients {
			load.Go(async.Do(func(co *async.Co) error { return tr.load(co, end) }))
		}
		if _, err := async.TryAwait(co, load); err != nil {
			return err
		}
		async.Await(co, delay.Until(end.Add(recovery)))
		_, err := async.TryAwait(co, async.Go(users, tr.progress))
		return err
	})
	for _, name := range hosts {
		err = errors.Join(err, unexpected(c.Host(name).Err()))
	}
	return errors.Join(tr.check(), err)
}

// unexpected returns the errors of a node's boots, except for those of its disk, at which it is
// right to stop.
func unexpected(err error) (rest error) {
	if joined, ok := err.(interface{ Unwrap() []error }); ok {
		for _, err := range joined.Unwrap() {
			rest = errors.Join(rest, unexpected(err))
		}
	} else if !errors.Is(err, syscall.EIO) {
		rest = err
	}
	return rest
}

// load sends random requests to random nodes.
func (tr *trial) load(co *async.Co, end time.Time) error {
	dice := task.Rand(co.Context())
	for delay.Now(co.Context()).Before(end) {
		host, key, put := hosts[dice.IntN(len(hosts))], keys[dice.IntN(len(keys))], dice.IntN(2) == 0
		if err := tr.request(co, host, key, put); errors.Is(err, errNonsense) {
			return err
		}
		async.Sleep(co, time.Duration(dice.Int64N(int64(100*time.Millisecond))))
	}
	return nil
}

// progress reads and then writes every key through every node.
func (tr *trial) progress(co *async.Co) error {
	for _, host := range hosts {
		for _, key := range keys {
			if err := errors.Join(tr.request(co, host, key, false), tr.request(co, host, key, true)); err != nil {
				return fmt.Errorf("%s makes no progress %v after the faults: %w", host, recovery, err)
			}
		}
	}
	return nil
}

var errNonsense = errors.New("a reply that is not in the protocol")

// request makes one request, records what became of it, and returns nil if it completed.
func (tr *trial) request(co *async.Co, host, key string, put bool) error {
	start := tr.now()
	c, line := command{Key: key}, "get "+key
	if put {
		c.Put, c.Value = true, fmt.Sprint(start)
		line = "put " + key + " " + c.Value
	}
	conn, err := async.TryAwait(co, delay.TryTimeout(requestTimeout/4, aio.Dial("tcp", host+":8000")))
	if err != nil {
		return err
	}
	defer conn.Drop()
	// Clients give up sooner than a node does, so that one that is cut off does not hold them all.
	reply, err := async.TryAwait(co, delay.TryTimeout(requestTimeout/4, exchange(conn, line+"\n")))
	switch value, found := strings.CutPrefix(reply, "value "); {
	case err != nil:
		tr.abandoned(c, start)
		return err
	case reply == "timeout":
		tr.abandoned(c, start)
		return errors.New(reply)
	case strings.HasPrefix(reply, "error no leader"):
		return errors.New(reply) // if it takes effect after all, a get sees a value from nowhere
	case put && reply == "ok", !put && reply == "none":
		tr.completed(c, start, "")
	case !put && found:
		tr.completed(c, start, value)
	default:
		return fmt.Errorf("%w: %q to %q", errNonsense, reply, line)
	}
	return nil
}

// exchange sends a request, and gives the line that comes back.
func exchange(conn *aio.Conn, request string) future.Future[future.Result[string]] {
	return async.Try(func(co *async.Co) (string, error) {
		if _, err := async.TryAwait(co, conn.WriteAll([]byte(request))); err != nil {
			return "", err
		}
		for line, err := range stream.TryIter(co, conn.Frames(splitLine, maxLine)) {
			return string(line), err
		}
		return "", errors.New("the node hung up")
	})
}

func TestTheStoreIsLinearizableUnderEveryFault(t *testing.T) {
	var runs, done, unknown atomic.Int64
	search := sim.Config{Seeds: *seeds, Deterministic: true, Leaks: true, Shrink: true, Logs: true, Parallel: runtime.GOMAXPROCS(0)}
	sim.Test(t, search, func(ex *sim.Executor) error {
		tr := trial{boot: realNode, faults: storm}
		err := tr.run(ex)
		runs.Add(1)
		done.Add(int64(len(tr.done)))
		unknown.Add(int64(len(tr.unknown)))
		return err
	})
	// A store that never answered would be linearizable too, and so might one that met no fault.
	n := max(runs.Load(), 1)
	t.Logf("%d runs, on average with %d requests completed and %d puts of unknown outcome", n, done.Load()/n, unknown.Load()/n)
	if !t.Failed() && (done.Load() < 100*n || unknown.Load() < n) {
		t.Error("that is too few for the check to mean much")
	}
}

// Config.Deterministic compares schedules and messages. This compares what the clients saw.
func TestASeedRepeatsItsHistory(t *testing.T) {
	var histories []history
	brief := storm
	brief.For = 2 * time.Second
	for _, seed := range []uint64{1, 1, 2} {
		tr := trial{boot: realNode, faults: brief}
		if err := tr.run(sim.New(seed)); err != nil {
			t.Fatal(err)
		}
		histories = append(histories, tr.history)
	}
	if !reflect.DeepEqual(histories[0], histories[1]) {
		t.Error("one seed gave two histories")
	}
	if reflect.DeepEqual(histories[0], histories[2]) {
		t.Error("two seeds gave one history")
	}
}
