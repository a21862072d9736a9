package losterror

import (
	"time"

	"github.com/futures/futures/async"
	"github.com/futures/futures/delay"
	"github.com/futures/futures/future"
	"github.com/futures/futures/task"
)

func read() future.Future[future.Result[int]] { return future.Value(future.Ok(1)) }

func ignored(co *async.Co, h *task.JoinHandle[int]) int {
	async.Await(co, read())                             // want `the error of this await is ignored`
	async.TryAwait(co, read())                          // want `is ignored`
	async.Await(co, h)                                  // want `is ignored`
	async.Await(co, delay.Timeout(time.Second, read())) // want `is ignored`
	r := async.Await(co, read())                        // want `is ignored`
	return r.Value + async.Await(co, read()).Value      // want `is ignored`
}

func heeded(co *async.Co, h *task.JoinHandle[int]) (named future.Result[int]) {
	async.Await(co, future.Yield())
	_ = async.Await(co, read())
	n, _ := async.TryAwait(co, read())
	if r := async.Await(co, read()); r.Err == nil {
		println(n, r.Value)
	}
	async.Await(co, delay.Timeout(time.Second, future.Yield()))
	h.Cancel()
	async.Await(co, h)
	named = async.Await(co, read())
	return
}
