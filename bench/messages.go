package main

import (
	"context"
	"errors"
	"time"

	"github.com/futures/futures/async"
	"github.com/futures/futures/channel"
	"github.com/futures/futures/delay"
	"github.com/futures/futures/executor"
	"github.com/futures/futures/future"
	"github.com/futures/futures/task"
)

// This file has the everyday programs that pass messages.

// relay sends on each number that it receives, plus add, until in is closed.
func relay(co *async.Co, in *channel.Receiver[int], out *channel.Sender[int], add int) error {
	defer out.Close()
	for {
		v, err := async.TryAwait(co, in.Recv())
		if err != nil {
			return unlessClosed(err)
		}
		if _, err := async.TryAwait(co, out.Send(v+add)); err != nil {
			return err
		}
	}
}

func unlessClosed(err error) error {
	if errors.Is(err, channel.ErrClosed) {
		return nil
	}
	return err
}

// converse sends 0 to n-1, and expects each to come back before it sends the next.
func converse(co *async.Co, requests *channel.Sender[int], replies *channel.Receiver[int], n int) {
	for i := range n {
		must(async.TryAwait(co, requests.Send(i)))
		check("reply", must(async.TryAwait(co, replies.Recv())), i)
	}
}

func messages(n int) {
	ping, pings := channel.New[int](1)
	pong, pongs := channel.New[int](1)
	must(async.Run(context.Background(), executor.New(), func(co *async.Co) (future.Unit, error) {
		echo := task.TrySpawnLocal(co.Context(), async.Do(func(co *async.Co) error {
			return relay(co, pings, pong, 0)
		}))
		converse(co, ping, pongs, n)
		ping.Close()
		return async.TryAwait(co, echo)
	}))
}

const pipelineBuffer = 64

func pipeline(n int) {
	tx1, rx1 := channel.New[int](pipelineBuffer)
	tx2, rx2 := channel.New[int](pipelineBuffer)
	tx3, rx3 := channel.New[int](pipelineBuffer)
	check("items", must(async.Run(context.Background(), executor.New(), func(co *async.Co) (int, error) {
		task.SpawnLocal(co.Context(), async.Do(func(co *async.Co) error {
			defer tx1.Close()
			for i := range n {
				if _, err := async.TryAwait(co, tx1.Send(i)); err != nil {
					return err
				}
			}
			return nil
		}))
		task.SpawnLocal(co.Context(), async.Do(func(co *async.Co) error { return relay(co, rx1, tx2, 1) }))
		task.SpawnLocal(co.Context(), async.Do(func(co *async.Co) error { return relay(co, rx2, tx3, 1) }))
		for count := 0; ; count++ {
			v, err := async.TryAwait(co, rx3.Recv())
			if err != nil {
				return count, unlessClosed(err)
			}
			check("item", v, count+2)
		}
	})), n)
}

func actor(n int) {
	request, requests := channel.New[int](1)
	reply, replies := channel.New[int](1)
	stop, quit := channel.New[future.Unit](1)
	check("served", must(async.Run(context.Background(), executor.New(), func(co *async.Co) (int, error) {
		server := async.SpawnLocal(co, func(co *async.Co) (int, error) {
			timer := delay.For(time.Minute)
			message, stopped, silence := future.ArmStream(requests), future.ArmStream(quit), future.Arm(timer)
			for served := 0; ; served++ {
				switch async.Await(co, future.Choose(message, stopped, silence)) {
				case message:
					must(async.TryAwait(co, reply.Send(message.Value.Value)))
				case stopped:
					return served, nil
				case silence:
					return served, delay.ErrTimeout
				}
				timer.Reset(time.Minute)
				silence.Reset(timer)
			}
		})
		converse(co, request, replies, n)
		stop.Close()
		return async.TryAwait(co, server)
	})), n)
}

// choose is the actor, with arms that it makes in each round.
func choose(n int) {
	request, requests := channel.New[int](1)
	reply, replies := channel.New[int](1)
	stop, quit := channel.New[future.Unit](1)
	check("served", must(async.Run(context.Background(), executor.New(), func(co *async.Co) (int, error) {
		server := async.SpawnLocal(co, func(co *async.Co) (int, error) {
			for served := 0; ; served++ {
				message, stopped := future.Arm(requests.Recv()), future.Arm(quit.Recv())
				silence := future.Arm(delay.For(time.Minute))
				switch async.Await(co, future.Choose(message, stopped, silence)) {
				case message:
					must(async.TryAwait(co, reply.Send(must(message.Value.Get()))))
				case stopped:
					return served, nil
				case silence:
					return served, delay.ErrTimeout
				}
			}
		})
		converse(co, request, replies, n)
		stop.Close()
		return async.TryAwait(co, server)
	})), n)
}

const senders, receivers, sharedBuffer = 8, 4, 16

// many sends 0 to n-1 through one channel, which has several tasks at each end.
func many(n int) {
	share(n, func(ctx *future.Context, tx *channel.Sender[int], first int) {
		task.SpawnLocal(ctx, async.Do(func(co *async.Co) error {
			produce(co, tx, first, n)
			return nil
		}))
	}, func(ctx *future.Context, rx *channel.Receiver[int], sum *int) {
		task.SpawnLocal(ctx, async.Do(func(co *async.Co) error {
			consume(co, rx, sum)
			return nil
		}))
	})
}

// handler is many, with bodies that reach their tasks as function values.
func handler(n int) {
	share(n, func(ctx *future.Context, tx *channel.Sender[int], first int) {
		handle(ctx, func(co *async.Co) { produce(co, tx, first, n) })
	}, func(ctx *future.Context, rx *channel.Receiver[int], sum *int) {
		handle(ctx, func(co *async.Co) { consume(co, rx, sum) })
	})
}

func handle(ctx *future.Context, body func(*async.Co)) {
	task.SpawnLocal(ctx, async.Proc(body))
}

// share starts the senders and receivers of one channel, and checks their sum when all have ended.
func share(n int,
	startSender func(ctx *future.Context, tx *channel.Sender[int], first int),
	startReceiver func(ctx *future.Context, rx *channel.Receiver[int], sum *int),
) {
	tx, rx := channel.New[int](sharedBuffer)
	ex, sum := executor.New(), 0
	must(async.Run(context.Background(), ex, func(co *async.Co) (future.Unit, error) {
		for i := range senders {
			startSender(co.Context(), tx.Clone(), i)
		}
		for range receivers {
			startReceiver(co.Context(), rx.Clone(), &sum)
		}
		tx.Close()
		rx.Close()
		return async.Await(co, task.Drain()), nil
	}))
	check("sum", sum, sumBelow(n))
}

// produce sends one sender's part of the numbers below n.
func produce(co *async.Co, tx *channel.Sender[int], first, n int) {
	defer tx.Close()
	for v := first; v < n; v += senders {
		must(async.TryAwait(co, tx.Send(v)))
	}
}

// consume adds what it receives to sum, until the channel is closed.
func consume(co *async.Co, rx *channel.Receiver[int], sum *int) {
	defer rx.Close()
	for {
		v, err := async.TryAwait(co, rx.Recv())
		if err != nil {
			must(0, unlessClosed(err))
			return
		}
		*sum += v
	}
}
