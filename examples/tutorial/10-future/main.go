// Step 10 of docs/tutorial.md mends the bug, and adds a shop through a hand-written future.
package main

import (
	"bufio"
	"cmp"
	"context"
	"fmt"
	"log"
	"os"
	"os/signal"
	"slices"
	"sync/atomic"
	"time"

	"github.com/futures/futures/aio"
	"github.com/futures/futures/async"
	"github.com/futures/futures/bridge"
	"github.com/futures/futures/channel"
	"github.com/futures/futures/delay"
	"github.com/futures/futures/executor"
	"github.com/futures/futures/future"
	"github.com/futures/futures/stream"
	"github.com/futures/futures/task"
	"github.com/futures/futures/waker"
)

type shop struct {
	name            string
	prices          map[string]int
	primary, mirror time.Duration // the latencies of its two servers
}

var shops = []shop{
	{"north", map[string]int{"kettle": 34, "toaster": 25}, 100 * time.Millisecond, time.Hour},
	{"south", map[string]int{"kettle": 29, "toaster": 27}, time.Hour, 100 * time.Millisecond},
	{"west", map[string]int{"kettle": 19}, time.Hour, time.Hour},
}

type offer struct {
	shop  string
	price int
}

func byPrice(a, b offer) int { return cmp.Compare(a.price, b.price) }

func ask(s shop, item string) future.Future[future.Result[offer]] {
	return future.Race(call(s, item, s.primary), call(s, item, s.mirror))
}

// call stands in for a request over the network.
func call(s shop, item string, latency time.Duration) future.Future[future.Result[offer]] {
	return async.Try(func(co *async.Co) (offer, error) {
		async.Sleep(co, latency)
		price, ok := s.prices[item]
		if !ok {
			return offer{}, fmt.Errorf("%s sells no %s", s.name, item)
		}
		return offer{s.name, price}, nil
	})
}

// eastPrice stands in for a client library that calls back from a goroutine of its own.
func eastPrice(item string, callback func(price int, ok bool)) (cancel func() bool) {
	return time.AfterFunc(100*time.Millisecond, func() { callback(27, item == "kettle") }).Stop
}

// An eastRequest is the future of a call of eastPrice.
type eastRequest struct {
	item   string
	cancel func() bool // nil until the first poll
	answer atomic.Pointer[future.Result[offer]]
	waker  waker.Slot
}

func (r *eastRequest) Poll(ctx *future.Context) future.Poll[future.Result[offer]] {
	r.waker.Set(ctx.Waker())
	if r.cancel == nil {
		r.cancel = eastPrice(r.item, r.finish)
	}
	if answer := r.answer.Load(); answer != nil {
		return future.Ready(*answer)
	}
	return future.Pending[future.Result[offer]]()
}

func (r *eastRequest) finish(price int, ok bool) {
	answer := future.Result[offer]{Value: offer{"east", price}}
	if !ok {
		answer = future.Result[offer]{Err: fmt.Errorf("east sells no %s", r.item)}
	}
	r.answer.Store(&answer)
	r.waker.Wake()
}

func (r *eastRequest) Drop() {
	if r.cancel != nil {
		r.cancel()
	}
}

func cheapest(co *async.Co, item string) (offer, error) {
	var requests []future.Future[future.Result[offer]]
	for _, s := range shops {
		requests = append(requests, delay.TryTimeout(time.Second, ask(s, item)))
	}
	requests = append(requests, delay.TryTimeout(time.Second, &eastRequest{item: item}))
	var offers []offer
	for _, answer := range async.Await(co, future.JoinAll(requests...)) {
		if answer.Err == nil {
			offers = append(offers, answer.Value)
		}
	}
	if len(offers) == 0 {
		return offer{}, fmt.Errorf("no shop offers a %s", item)
	}
	return slices.MinFunc(offers, byPrice), nil
}

// deliveryFee stands in for a query with database/sql. It blocks.
func deliveryFee(ctx context.Context, shop string) (int, error) {
	select {
	case <-time.After(10 * time.Millisecond):
		return map[string]int{"north": 3, "south": 4}[shop], nil
	case <-ctx.Done():
		return 0, ctx.Err()
	}
}

func quote(co *async.Co, item string) (offer, error) {
	best, err := cheapest(co, item)
	if err != nil {
		return offer{}, err
	}
	fee, err := async.TryAwait(co, bridge.Do(func(ctx context.Context) (int, error) {
		return deliveryFee(ctx, best.shop)
	}))
	return offer{best.shop, best.price + fee}, err
}

type promotion struct{ vouchers int }

// discount uses up a voucher, if there is one left, and returns what it is worth.
func (p *promotion) discount(co *async.Co) int {
	if p.vouchers <= 0 {
		return 0
	}
	p.vouchers--
	async.Sleep(co, 50*time.Millisecond) // stands in for telling the accounts service
	return 5
}

func reply(co *async.Co, item string, promo *promotion) string {
	best, err := quote(co, item)
	if err != nil {
		return fmt.Sprintln("sorry:", err)
	}
	return fmt.Sprintln(best.price-promo.discount(co), "from", best.shop)
}

func say(co *async.Co, conn *aio.Conn, text string) error {
	_, err := async.TryAwait(co, delay.TryTimeout(time.Minute, conn.WriteAll([]byte(text))))
	return err
}

func talk(co *async.Co, conn *aio.Conn, journal *channel.Sender[string], promo *promotion) error {
	lines := conn.Frames(bufio.ScanLines, 1024)
	defer stream.Drop(lines)
	for {
		asked, quiet := future.Arm(stream.TryNext(lines)), future.Arm(delay.For(time.Minute))
		switch async.Await(co, future.Choose(asked, quiet)) {
		case asked:
			item, err := asked.Value.Get()
			if err != nil {
				return err // io.EOF if the customer has hung up
			}
			if _, err := async.TryAwait(co, journal.Send(string(item))); err != nil {
				return err
			}
			if err := say(co, conn, reply(co, string(item), promo)); err != nil {
				return err
			}
		case quiet:
			return say(co, conn, "goodbye\n")
		}
	}
}

func serve(co *async.Co) error {
	l, err := async.TryAwait(co, aio.Bind("tcp", "127.0.0.1:0"))
	if err != nil {
		return err
	}
	defer l.Drop()
	fmt.Println("listening on", l.Addr())

	journal, items := channel.New[string](16)
	async.Go(co.Spawner(), func(co *async.Co) {
		count := 0
		for item := range stream.Iter(co, items) {
			count++
			fmt.Println("request", count, "is for a", item)
		}
	})

	promo := &promotion{vouchers: 1}
	for {
		conn, err := async.TryAwait(co, l.Accept())
		if err != nil {
			log.Print(err) // the next Accept pauses first, so this does not spin
			continue
		}
		customer := async.Do(func(co *async.Co) error { return talk(co, conn, journal, promo) })
		task.Spawn(co.Spawner(), future.Finally(customer, conn.Drop))
	}
}

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	defer stop()
	log.Print(async.Exec(ctx, executor.New(), serve))
}
