package main

import (
	"runtime"

	"github.com/destel/rill"
	conc "github.com/sourcegraph/conc/stream"
	"golang.org/x/sync/errgroup"

	"github.com/futures/futures/channel"
	"github.com/futures/futures/future"
	"github.com/futures/futures/stream"
)

func streamWorkloads() []workload {
	return []workload{
		{"pingpong", "ns", 300_000, timed(pingpong), goroutines(goMessages)},
		{"concurrent map", "ns", 100_000, timed(mapConcurrent), []peer{
			{name: "errgroup", run: timed(mapErrgroup)}, {name: "rill", run: timed(mapRill)}, {name: "conc", run: timed(mapConc)},
		}},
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

func pingpong(n int) {
	var tx [2]*channel.Sender[int]
	var rx [2]*channel.Receiver[int]
	tx[0], rx[1] = channel.New[int](1)
	tx[1], rx[0] = channel.New[int](1)
	check("messages", run(spawnAll(2, func(i int) future.Future[int] {
		return &player{tx: tx[i], rx: rx[i], sending: i == 0, limit: n}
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
