package main

import (
	"runtime"

	"github.com/destel/rill"
	conc "github.com/sourcegraph/conc/stream"
	"golang.org/x/sync/errgroup"

	"github.com/futures/futures/async"
	"github.com/futures/futures/channel"
	"github.com/futures/futures/future"
	"github.com/futures/futures/stream"
)

func streamWorkloads() []workload {
	return []workload{
		{"pingpong", "ns", 300_000, pingpong(false), goroutines(goHandoff), 2, 4},
		{"pingpong, by Send and Recv", "ns", 300_000, pingpong(true), goroutines(goHandoff), 0, 0},
		{"pingpong, async bodies", "ns", 100_000, timed(asyncPingpong), goroutines(goHandoff), 0, 0},
		{"concurrent map", "ns", 100_000, timed(mapConcurrent), []peer{
			{name: "errgroup", run: timed(mapErrgroup)}, {name: "rill", run: timed(mapRill)}, {name: "conc", run: timed(mapConc)},
		}, 0, 0},
	}
}

// A player sends 0 to limit-1 and receives them, one of the two first.
type player struct {
	tx             *channel.Sender[int]
	rx             *channel.Receiver[int]
	sending        bool
	sent, received int
	limit          int
}

func (p *player) more() bool { return p.sent < p.limit || p.received < p.limit }

func (p *player) Poll(ctx *future.Context) future.Poll[int] {
	for ; p.more(); p.sending = !p.sending {
		if p.sending {
			r, ok := p.tx.PollSend(ctx, p.sent).Get()
			if !ok {
				return future.Pending[int]()
			}
			must(r.Get())
			p.sent++
		} else {
			next, ok := p.rx.PollNext(ctx).Get()
			if !ok {
				return future.Pending[int]()
			}
			check("message", next.Value, p.received)
			p.received++
		}
	}
	return future.Ready(p.received)
}

// A futurePlayer makes a future for each send and receive.
type futurePlayer struct {
	player
	send future.Future[future.Result[future.Unit]]
	recv future.Future[future.Result[int]]
}

func (p *futurePlayer) Poll(ctx *future.Context) future.Poll[int] {
	for ; p.more(); p.sending = !p.sending {
		if p.sending {
			if p.send == nil {
				p.send = p.tx.Send(p.sent)
			}
			r, ok := p.send.Poll(ctx).Get()
			if !ok {
				return future.Pending[int]()
			}
			must(r.Get())
			p.send, p.sent = nil, p.sent+1
		} else {
			if p.recv == nil {
				p.recv = p.rx.Recv()
			}
			r, ok := p.recv.Poll(ctx).Get()
			if !ok {
				return future.Pending[int]()
			}
			check("message", r.Value, p.received)
			p.recv, p.received = nil, p.received+1
		}
	}
	return future.Ready(p.received)
}

func crossedChannels() (tx [2]*channel.Sender[int], rx [2]*channel.Receiver[int]) {
	tx[0], rx[1] = channel.New[int](1)
	tx[1], rx[0] = channel.New[int](1)
	return tx, rx
}

func pingpong(byFutures bool) side {
	return timed(func(n int) {
		tx, rx := crossedChannels()
		check("messages", run(spawnAll(2, func(i int) future.Future[int] {
			p := player{tx: tx[i], rx: rx[i], sending: i == 0, limit: n}
			if byFutures {
				return &futurePlayer{player: p}
			}
			return &p
		})), 2*n)
	})
}

func asyncPingpong(n int) {
	tx, rx := crossedChannels()
	check("messages", run(spawnAll(2, func(i int) future.Future[int] {
		return async.Func(func(co *async.Co) (count int) {
			for ; count < n; count++ {
				if i == 0 {
					must(async.TryAwait(co, tx[i].Send(count)))
				}
				check("message", must(async.TryAwait(co, rx[i].Recv())), count)
				if i == 1 {
					must(async.TryAwait(co, tx[i].Send(count)))
				}
			}
			return count
		})
	})), 2*n)
}

// The concurrent map doubles numbers, inFlight at a time. Each job suspends once,
// and the outputs are checked in order.
const inFlight = 16

func inOrder(count, v int) int {
	check("output", v, 2*count)
	return count + 1
}

func mapConcurrent(n int) {
	doubled := stream.MapConcurrent(stream.Range(0, n, 1), inFlight, func(i int) future.Future[int] {
		return future.Map(future.Yield(), func(future.Unit) int { return 2 * i })
	})
	check("outputs", run(stream.Fold(doubled, 0, inOrder)), n)
}

func double(i int) (int, error) {
	runtime.Gosched()
	return 2 * i, nil
}

func mapErrgroup(n int) {
	var g errgroup.Group
	g.SetLimit(inFlight)
	out := make([]int, n)
	for i := range out {
		g.Go(func() (err error) { out[i], err = double(i); return err })
	}
	must(0, g.Wait())
	for i, v := range out {
		inOrder(i, v)
	}
}

func mapRill(n int) {
	numbers := rill.Generate(func(send func(int), _ func(error)) {
		for i := range n {
			send(i)
		}
	})
	count := 0
	for r := range rill.OrderedMap(numbers, inFlight, double) {
		count = inOrder(count, must(r.Value, r.Error))
	}
	check("outputs", count, n)
}

func mapConc(n int) {
	s, count := conc.New().WithMaxGoroutines(inFlight), 0
	for i := range n {
		s.Go(func() conc.Callback {
			v := must(double(i))
			return func() { count = inOrder(count, v) }
		})
	}
	s.Wait()
	check("outputs", count, n)
}
