// Step 2 of docs/tutorial.md asks the shops at the same time.
package main

import (
	"cmp"
	"context"
	"fmt"
	"log"
	"slices"
	"time"

	"github.com/futures/futures/async"
	"github.com/futures/futures/executor"
	"github.com/futures/futures/future"
)

type shop struct {
	name    string
	prices  map[string]int
	latency time.Duration
}

var shops = []shop{
	{"north", map[string]int{"kettle": 34, "toaster": 25}, 100 * time.Millisecond},
	{"south", map[string]int{"kettle": 29, "toaster": 27}, 100 * time.Millisecond},
}

type offer struct {
	shop  string
	price int
}

func byPrice(a, b offer) int { return cmp.Compare(a.price, b.price) }

// ask stands in for a request over the network.
func ask(s shop, item string) future.Future[future.Result[offer]] {
	return async.Try(func(co *async.Co) (offer, error) {
		fmt.Println("asking", s.name)
		async.Sleep(co, s.latency)
		fmt.Println(s.name, "answers")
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
		requests = append(requests, ask(s, item))
	}
	offers, err := async.TryAwait(co, future.All(requests...))
	if err != nil {
		return offer{}, err
	}
	return slices.MinFunc(offers, byPrice), nil
}

func main() {
	best, err := async.Run(context.Background(), executor.New(), func(co *async.Co) (offer, error) {
		return cheapest(co, "kettle")
	})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(best.price, "from", best.shop)
}
