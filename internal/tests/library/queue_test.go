package library_test

import (
	"fmt"
	"path/filepath"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/futures/futures/async"
	"github.com/futures/futures/executor"
	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/tests/exectest"
)

// Each line of a file in testdata/queues is a queue with one task, which works
// and sleeps by turns. The golden half is who had the executor when, for 10 ms.
func TestGoldenQueueSchedules(t *testing.T) {
	for _, path := range glob(t, "testdata/queues/*.txt") {
		t.Run(filepath.Base(path), func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				golden(t, path, func(script string) string { return share(t, script) })
			})
		})
	}
}

func share(t *testing.T, script string) string {
	const slice = 100 * time.Microsecond
	var log strings.Builder
	ex, start, holder := executor.New(), time.Now(), ""
	for line := range strings.Lines(script) {
		var c executor.QueueConfig
		var words [3]string
		_, err := fmt.Sscanf(line, "%s shares=%d latency=%s work=%s sleep=%s", &c.Name, &c.Shares, &words[0], &words[1], &words[2])
		exectest.Is(t, err, nil)
		var work, sleep time.Duration
		for i, d := range []*time.Duration{&c.Latency, &work, &sleep} {
			*d, err = time.ParseDuration(words[i])
			exectest.Is(t, err, nil)
		}
		async.Spawn(ex.NewQueue(c), func(co *async.Co) (future.Unit, error) {
			for ; ; async.Sleep(co, sleep) {
				for range work / slice {
					if holder != c.Name {
						holder = c.Name
						fmt.Fprintln(&log, time.Since(start), holder)
					}
					//futurevet:ignore it stands for work that takes time
					time.Sleep(slice)
					if co.Context().ShouldYield() { //futurevet:ignore it stands for computing
						async.Await(co, future.Yield())
					}
				}
			}
		})
	}
	_, err := ex.Step(10 * time.Millisecond)
	exectest.Is(t, err, nil)
	exectest.Is(t, ex.Close(), nil)
	return log.String()
}
