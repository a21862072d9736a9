package p

import (
	"time"

	"github.com/futures/futures/async"
	"github.com/futures/futures/channel"
	"github.com/futures/futures/delay"
	"github.com/futures/futures/future"
)

// The library's futures live in the frame, and so does only what a wait does not end.
func relay(rx *channel.Receiver[int], tx *channel.Sender[int]) future.Future[int] {
	return async.Func(func(co *async.Co) int {
		sum := 0
		for {
			v, err := async.TryAwait(co, delay.TryTimeout(time.Second, rx.Recv()))
			if err != nil {
				return sum
			}
			sum += v
			async.Await(co, tx.Send(v))
		}
	})
}

// So do arms and their futures, unless a pointer may outlive the round.
func serve(co *async.Co, rx *channel.Receiver[int], keep func(*int)) {
	for {
		message, kept := future.Arm(rx.Recv()), future.Arm(rx.Recv())
		switch async.Await(co, future.Choose(message, kept, future.Arm(delay.For(time.Second)))) {
		case message:
			async.Sleep(co, time.Duration(message.Value.Value))
		case kept:
			keep(&kept.Value.Value)
		}
	}
}

// Wakes go through the body's Context, except from another goroutine.
func answer(co *async.Co, a, b, c *future.Promise[int]) {
	defer a.Resolve(1)
	go b.Resolve(2)
	async.Sleep(co, time.Second)
	c.Resolve(3)
}

// Calls before an await keep their order, and && still stops early.
func order(co *async.Co, f func() int, ready future.Future[bool]) bool {
	return f()+f() > 0 && async.Await(co, ready)
}

// A buffer is let go before the wait that it does not outlive.
func forget(co *async.Co, use func([]byte)) {
	buf := make([]byte, 1<<20)
	async.Sleep(co, time.Second)
	use(buf)
	async.Sleep(co, time.Hour)
}
