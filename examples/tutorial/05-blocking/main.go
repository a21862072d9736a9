// Step 5 of docs/tutorial.md adds a delivery fee, which comes from blocking code.
package main

import (
	"cmp"
	"context"
	"fmt"
	"log"
	"slices"
	"time"

	"github.com/futures/futures/async"
	"github.com/futures/futures/bridge"
	"github.com/futures/futures/delay"
	"github.com/futures/futures/executor"
	"github.com/futures/futures/future"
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

func cheapest(co *async.Co, item string) (offer, error) {
	var requests []future.Future[future.Result[offer]]
	for _, s := range shops {
		requests = append(requests, delay.TryTimeout(time.Second, ask(s, item)))
	}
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

func main() {
	best, err := async.Run(context.Background(), executor.New(), func(co *async.Co) (offer, error) {
		return quote(co, "kettle")
	})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(best.price, "from", best.shop)
}
