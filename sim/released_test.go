package sim_test

import (
	"context"
	"crypto/sha256"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/futures/futures/async"
	"github.com/futures/futures/channel"
	"github.com/futures/futures/delay"
	"github.com/futures/futures/future"
	"github.com/futures/futures/lock"
	"github.com/futures/futures/sim"
	"github.com/futures/futures/stream"
	"github.com/futures/futures/task"
)

// A crowd is tasks that take random steps on the same few channels and locks, and log each.
type crowd struct {
	tx     *channel.Sender[int]
	rx     *channel.Receiver[int]
	mu     lock.RWMutex
	sem    *lock.Semaphore
	notify lock.Notify
	log    io.Writer
}

func (c *crowd) member(id int, seed uint64) future.Future[future.Unit] {
	return async.Func(func(co *async.Co) future.Unit {
		dice := rand.New(rand.NewPCG(seed, uint64(id)))
		for range 25 {
			outcome := c.step(co, dice.IntN(14), time.Duration(dice.IntN(4)))
			_, _ = fmt.Fprintln(c.log, id, outcome, delay.Now(co.Context()).UnixNano())
		}
		return future.Unit{}
	})
}

func (c *crowd) step(co *async.Co, kind int, d time.Duration) string {
	switch kind {
	case 0, 1:
		return fmt.Sprint(async.Await(co, delay.TryTimeout(d, c.tx.Send(int(d)))))
	case 2:
		return fmt.Sprint(async.Await(co, delay.TryTimeout(d, c.rx.Recv())))
	case 3:
		got, late := future.Arm(c.rx.Recv()), future.Arm(delay.For(d))
		return fmt.Sprint(async.Await(co, future.Choose(got, late)) == got)
	case 4:
		return fmt.Sprint(c.tx.TrySend(0))
	case 5:
		defer async.Await(co, c.mu.Lock()).Unlock()
		async.Await(co, future.Yield())
	case 6:
		defer async.Await(co, c.mu.RLock()).Unlock()
		async.Sleep(co, d)
	case 7: // a waiter that stays in line, and is not polled for a while
		waiting := c.sem.Acquire(2)
		permit, err := async.TryAwait(co, delay.TryTimeout(d, future.Lend(waiting)))
		async.Sleep(co, d)
		if err != nil {
			permit, _ = async.TryAwait(co, waiting)
		}
		permit.Release()
	case 8:
		return fmt.Sprint(async.Await(co, delay.Timeout(d, future.Yield())))
	case 9:
		c.notify.NotifyOne()
		return fmt.Sprint(async.Await(co, future.Select(c.notify.Wait(), delay.For(d))))
	case 10:
		child := task.SpawnLocal(co.Context(), delay.For(2))
		return fmt.Sprint(async.Await(co, delay.TryTimeout(d, child)))
	case 11: // long enough to use up a turn
		async.Await(co, stream.Collect(stream.Range(0, 700*int(d), 1)))
	case 12:
		naps := make([]future.Future[future.Unit], 12*d)
		for i := range naps {
			naps[i] = delay.For(time.Duration(i % 3))
		}
		async.Await(co, future.JoinAll(naps...))
	case 13: // a turn that is used up by awaits, and then by small joins
		for range 400 * d {
			async.Await(co, future.Value(0))
			async.Await(co, future.Join2(future.Value(0), future.Value(1)))
		}
	}
	return ""
}

// Users keep the seeds that have found bugs, so the digests in this test's file must never change.
func TestSeedsGiveTheSchedulesThatTheyAlwaysHave(t *testing.T) {
	data, err := os.ReadFile("testdata/schedules.txt")
	if err != nil {
		t.Fatal(err)
	}
	for seed, want := range strings.Fields(string(data)) {
		digest := sha256.New()
		c := &crowd{sem: lock.NewSemaphore(3), log: digest}
		c.tx, c.rx = channel.New[int](1 + seed%2)
		ex := sim.New(uint64(seed))
		for id := range 2 + seed%6 {
			task.Spawn(ex, c.member(id, uint64(seed)))
		}
		if _, err := task.Run(context.Background(), ex, task.Drain()); err != nil {
			t.Fatalf("seed %d: %v", seed, err)
		}
		if got := fmt.Sprintf("%x", digest.Sum(nil)[:6]); got != want {
			t.Errorf("seed %d gives the schedule %s, want %s", seed, got, want)
		}
	}
}
