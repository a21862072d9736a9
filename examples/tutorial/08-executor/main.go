// Step 8 of docs/tutorial.md runs the server on every core.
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
	"time"

	"github.com/futures/futures/aio"
	"github.com/futures/futures/async"
	"github.com/futures/futures/bridge"
	"github.com/futures/futures/channel"
	"github.com/futures/futures/delay"
	"github.com/futures/futures/future"
	"github.com/futures/futures/goexec"
	"github.com/futures/futures/stream"
	"github.com/futures/futures/task"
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

func reply(co *async.Co, item string) string {
	best, err := quote(co, item)
	if err != nil {
		return fmt.Sprintln("sorry:", err)
	}
	return fmt.Sprintln(best.price, "from", best.shop)
}

func say(co *async.Co, conn *aio.Conn, text string) error {
	_, err := async.TryAwait(co, delay.TryTimeout(time.Minute, conn.WriteAll([]byte(text))))
	return err
}

func talk(co *async.Co, conn *aio.Conn, journal *channel.Sender[string]) error {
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
			if err := say(co, conn, reply(co, string(item))); err != nil {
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

	for {
		conn, err := async.TryAwait(co, l.Accept())
		if err != nil {
			log.Print(err) // the next Accept pauses first, so this does not spin
			continue
		}
		customer := async.Do(func(co *async.Co) error { return talk(co, conn, journal) })
		task.Spawn(co.Spawner(), future.Finally(customer, conn.Drop))
	}
}

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	defer stop()
	log.Print(async.Exec(ctx, goexec.NewWorkers(), serve))
}
