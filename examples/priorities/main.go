// Command priorities serves urgent requests beside bulk work that saturates the
// machine, and prints how late the requests start: first with task queues, then
// with plain goroutines.
package main

import (
	"context"
	"flag"
	"fmt"
	"hash/crc32"
	"log"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/futures/futures/async"
	"github.com/futures/futures/executor"
	"github.com/futures/futures/future"
	"github.com/futures/futures/task"
)

const (
	bulkJobs = 4 // for each core
	interval = 2 * time.Millisecond
)

var block = make([]byte, 64<<10)

// crunch is a few microseconds of bulk work.
func crunch(sum uint32) uint32 { return crc32.Update(sum, crc32.IEEETable, block) }

func withQueues(length time.Duration) ([]time.Duration, error) {
	pool, err := executor.NewPool(executor.PoolConfig{})
	if err != nil {
		return nil, err
	}
	defer pool.Close() //nolint:errcheck // always nil
	for i := range pool.Len() {
		bulk := pool.Shard(i).NewQueue(executor.QueueConfig{Name: "bulk", Shares: 100})
		for range bulkJobs {
			task.Spawn(bulk, async.Func(func(co *async.Co) (sum uint32) {
				for {
					sum = crunch(sum)
					if co.Context().ShouldYield() {
						async.Await(co, future.Yield())
					}
				}
			}))
		}
	}
	urgent := pool.Shard(0).NewQueue(executor.QueueConfig{Name: "urgent", Latency: 500 * time.Microsecond})
	return async.Spawn(urgent, func(co *async.Co) ([]time.Duration, error) {
		r := newRequests(length)
		for r.next() {
			async.Sleep(co, interval)
		}
		return r.late, nil
	}).Wait(context.Background())
}

func withGoroutines(length time.Duration) []time.Duration {
	var stop atomic.Bool
	var bulk sync.WaitGroup
	for range bulkJobs * runtime.GOMAXPROCS(0) {
		bulk.Go(func() {
			for sum := uint32(0); !stop.Load(); {
				sum = crunch(sum)
			}
		})
	}
	defer bulk.Wait()
	defer stop.Store(true)
	r := newRequests(length)
	for r.next() {
		time.Sleep(interval)
	}
	return r.late
}

// requests records by how much each sleep between two calls of next overran.
type requests struct {
	last, end time.Time
	late      []time.Duration
}

func newRequests(length time.Duration) *requests { return &requests{end: time.Now().Add(length)} }

// next reports whether there is time for another. If not, it sorts what it has.
func (r *requests) next() bool {
	now := time.Now()
	if !r.last.IsZero() {
		r.late = append(r.late, now.Sub(r.last)-interval)
	}
	r.last = now
	if len(r.late) == 0 || now.Before(r.end) {
		return true
	}
	slices.Sort(r.late)
	return false
}

func report(name string, late []time.Duration) {
	at := func(percent int) time.Duration { return late[len(late)*percent/100].Round(time.Microsecond) }
	fmt.Printf("%-10s %4d requests, late by p50 %-9v p99 %v\n", name, len(late), at(50), at(99))
}

func main() {
	length := flag.Duration("for", 2*time.Second, "how long to run each side")
	flag.Parse()
	late, err := withQueues(*length)
	if err != nil {
		log.Fatal(err)
	}
	report("queues", late)
	report("goroutines", withGoroutines(*length))
}
