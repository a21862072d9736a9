package async_test

import (
	"testing"
	"testing/synctest"
	"time"

	"github.com/futures/futures/async"
	"github.com/futures/futures/executor"
	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/tests/exectest"
)

func TestWakesWithNoContextKeepTheirOrderInEitherBuild(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var order []int
		exectest.Is(t, async.Exec(t.Context(), executor.New(), func(co *async.Co) {
			var promises []*future.Promise[int]
			for range 4 {
				p, f := future.NewPromise[int]()
				promises = append(promises, p)
				async.Go(co.Spawner(), func(co *async.Co) {
					got := async.Await(co, f)
					order = append(order, got.Value)
				})
			}
			async.Sleep(co, time.Second)
			promises[0].Resolve(1)
			promises[1].Resolve(2)
			resolve := promises[2].Resolve // which asyncc leaves as it is
			resolve(3)
			promises[3].Resolve(4)
			async.Await(co, future.Yield())
			order = append(order, 0)
			async.Sleep(co, time.Second)
		}), nil)
		exectest.Equal(t, order, []int{0, 1, 2, 3, 4})
	})
}
