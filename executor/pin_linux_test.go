package executor_test

import (
	"testing"

	"golang.org/x/sys/unix"

	"github.com/futures/futures/executor"
	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/tests/exectest"
)

func TestPinnedShardsTakeTheAllowedCPUsInTurn(t *testing.T) {
	cpus := func() (list []int) {
		var set unix.CPUSet
		exectest.Is(t, unix.SchedGetaffinity(0, &set), nil)
		for cpu := 0; len(list) < set.Count(); cpu++ {
			if set.IsSet(cpu) {
				list = append(list, cpu)
			}
		}
		return list
	}
	allowed := cpus()
	p := newPool(t, executor.PoolConfig{Shards: len(allowed) + 1, Pin: true})
	for i, h := range executor.SpawnEach(p, func(int) future.Future[[]int] { return future.Lazy(cpus) }) {
		exectest.Equal(t, wait(t, h), []int{allowed[i%len(allowed)]})
	}
	exectest.Is(t, p.Close(), nil)
	exectest.Equal(t, cpus(), allowed)
}
