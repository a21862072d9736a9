package bridge_test

import (
	"testing"
	"time"

	"github.com/futures/futures/async"
	"github.com/futures/futures/bridge"
	"github.com/futures/futures/delay"
	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/tests/exectest"
)

func TestAForgottenRecvHoldsUpNoOther(t *testing.T) {
	exectest.EachReal(t, func(t *testing.T, k exectest.Kind) {
		ch := make(chan int)
		r := bridge.NewReceiver(ch)
		go func() {
			time.Sleep(time.Minute)
			for i := range 3 {
				ch <- i
			}
		}()
		exectest.Run(t, k.New(), async.Func(func(co *async.Co) future.Unit {
			forgotten := r.Recv()
			exectest.Is(t, async.Await(co, delay.Timeout(time.Second, future.Lend(forgotten))).Err, delay.ErrTimeout)
			later := async.Await(co, future.JoinAll(r.Recv(), r.Recv()))
			exectest.Equal(t, append(later, async.Await(co, forgotten)), []future.Option[int]{future.Some(0), future.Some(1), future.Some(2)})
			return future.Unit{}
		}))
	})
}

func TestARecvOutlivesAStop(t *testing.T) {
	ch := make(chan int, 1)
	r := bridge.NewReceiver(ch)
	recv := exectest.Waiting(t, r.Recv())
	r.Stop()
	recv.WantWoken(true)
	ch <- 1
	exectest.Equal(t, recv.WantReady(), future.Some(1))
}
