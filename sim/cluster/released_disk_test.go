package cluster_test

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

	"github.com/futures/futures/aio"
	"github.com/futures/futures/async"
	"github.com/futures/futures/delay"
	"github.com/futures/futures/future"
	"github.com/futures/futures/sim"
	"github.com/futures/futures/sim/cluster"
	"github.com/futures/futures/task"
)

// A rambler takes random steps on the disk and the network of its host, and logs each.
type rambler struct {
	log  io.Writer
	dice *rand.Rand
	file *aio.File
}

func logStep[T any](co *async.Co, r *rambler, f future.Future[future.Result[T]]) T {
	v, err := async.TryAwait(co, delay.TryTimeout(20*time.Millisecond, f))
	fmt.Fprintln(r.log, err == nil, delay.Now(co.Context()).UnixNano())
	return v
}

func (r *rambler) name() string { return []string{"f", "g", "d/f", "d/e/g", "d", "e"}[r.dice.IntN(6)] }

func (r *rambler) step(co *async.Co) {
	data := []byte(strings.Repeat(fmt.Sprint(r.dice.Uint32()), 1+r.dice.IntN(200)))
	switch kind := r.dice.IntN(12); {
	case r.file == nil || kind == 0:
		if r.file != nil {
			r.file.Drop()
		}
		r.file = logStep(co, r, aio.OpenFile(r.name(), []int{os.O_RDONLY, os.O_RDWR | os.O_CREATE}[min(r.dice.IntN(4), 1)], 0o666))
	case kind <= 2:
		logStep(co, r, r.file.WriteAt(data, r.dice.Int64N(5000)))
	case kind == 3:
		logStep(co, r, r.file.Truncate(r.dice.Int64N(5000)))
	case kind == 4:
		logStep(co, r, r.file.Sync())
	case kind == 5:
		logStep(co, r, aio.WriteFile(r.name(), data, 0o666))
	case kind == 6:
		logStep(co, r, aio.Rename(r.name(), r.name()))
	case kind == 7:
		logStep(co, r, aio.Remove(r.name()))
	case kind == 8:
		if conn := logStep(co, r, aio.Dial("tcp", []string{"a:7", "b:7", "c:7"}[r.dice.IntN(3)])); conn != nil {
			defer conn.Drop()
			logStep(co, r, conn.WriteAll(data))
			fmt.Fprintln(r.log, logStep(co, r, conn.Read(data)))
		}
	default:
		_, _ = r.log.Write(logStep(co, r, aio.ReadFile(r.name())))
	}
}

func digestOfARamble(seed uint64) (string, error) {
	digest, ex := sha256.New(), sim.New(seed)
	faults := cluster.Faults{For: 300 * time.Millisecond, Every: 15 * time.Millisecond}
	faults.Kinds = []cluster.FaultKinds{0, cluster.Crashes | cluster.DiskErrors | cluster.Partitions}[seed%2]
	c := cluster.New(ex, cluster.Config{Faults: faults})
	for _, name := range []string{"a", "b", "c"} {
		c.Start(name, func() future.Future[future.Result[future.Unit]] {
			return async.Do(func(co *async.Co) error {
				task.TrySpawnLocal(co.Context(), serve())
				for r := (&rambler{log: digest, dice: task.Rand(co.Context())}); ; {
					r.step(co)
				}
			})
		})
	}
	_, err := task.Run(context.Background(), ex, delay.For(faults.For))
	return fmt.Sprintf("%x", digest.Sum(nil)[:6]), err
}

// Users keep the seeds that have found bugs, so the digests in this test's file must never change.
func TestWithoutStrictSeedsGiveTheFaultsThatTheyAlwaysHave(t *testing.T) {
	data, err := os.ReadFile("testdata/rambles.txt")
	if err != nil {
		t.Fatal(err)
	}
	for seed, want := range strings.Fields(string(data)) {
		if got, err := digestOfARamble(uint64(seed)); got != want || err != nil {
			t.Errorf("seed %d gives the digest %s and the error %v, want %s", seed, got, err, want)
		}
	}
}
