package batch

import (
	"testing"

	"github.com/futures/futures/async"
	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/exectest"
)

func TestNoHitIsKeptOnceItsTaskHasEnded(t *testing.T) {
	exectest.Each(t, func(t *testing.T, k exectest.Kind) {
		l := New(func([]int) future.Future[future.Result[map[int]int]] {
			return future.Value(future.Ok(map[int]int{1: 1}))
		}, Cache())
		root := exectest.Run(t, k.New(), async.Func(func(co *async.Co) future.TaskRef {
			async.Await(co, l.Load(1))
			async.Await(co, l.Load(1))
			exectest.Equal(t, hitsOf(co.Context().Task()) != nil, true)
			return co.Context().Task()
		}))
		exectest.Equal(t, hitsOf(root) == nil, true)
	})
}
