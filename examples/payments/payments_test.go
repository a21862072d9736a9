package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/futures/futures/bridge"
	"github.com/futures/futures/future"
	"github.com/futures/futures/sim"
	"github.com/futures/futures/sim/cluster"
	"github.com/futures/futures/sim/simtest"
	"github.com/futures/futures/task"
)

var seeds = flag.Int("seeds", 24, "how many seeds must pass with an idempotency key")

func Example() {
	main()
	// Output: asked twice, charged: 1
}

const tradingTime = 10 * time.Second

var errChargedTwice = errors.New("charged more than once")

// trade has three shops pay for orders while the seed causes faults.
func trade(keyed bool) sim.Scenario {
	return func(ex *sim.Executor) error {
		c := cluster.New(ex, cluster.Config{Strict: true, Faults: cluster.Faults{For: tradingTime}})
		books := newLedger() // like a database, it outlasts a crash
		c.Go("bank", func(ctx context.Context, h *cluster.Host) error {
			l, err := h.Listen("tcp", ":80")
			if err != nil {
				return err
			}
			return serve(ctx, l, books)
		})

		// The shops are called from no host, so a crash takes only their connections.
		var shops []future.Future[future.Result[int]]
		for _, name := range []string{"east", "north", "west"} {
			h := c.Start(name, nil)
			client := &http.Client{Transport: &http.Transport{DialContext: h.DialContext}}
			shops = append(shops, bridge.Do(func(ctx context.Context) (int, error) {
				return sell(ctx, shop{client, "http://bank", keyed}, name, books)
			}))
		}
		_, err := task.TryRun(context.Background(), ex, future.All(shops...))
		return err
	}
}

// sell pays for about ten orders a second, and returns how many. It checks them all each time,
// since a request that was given up can arrive late.
func sell(ctx context.Context, s shop, name string, books *ledger) (sold int, err error) {
	ctx, cancel := context.WithTimeout(ctx, time.Minute)
	defer cancel()
	var orders []string
	for start := time.Now(); time.Since(start) < tradingTime; time.Sleep(100 * time.Millisecond) {
		order := fmt.Sprint(name, "-", len(orders))
		if err := s.pay(ctx, order); err != nil {
			return 0, err
		}
		orders = append(orders, order)
		if err := audit(books, orders); err != nil {
			return 0, err
		}
	}
	return len(orders), nil
}

func audit(books *ledger, paid []string) error {
	for _, order := range paid {
		switch n := books.timesCharged(order); {
		case n == 0:
			return fmt.Errorf("order %s was confirmed, but never charged", order)
		case n > 1:
			return fmt.Errorf("order %s was %w", order, errChargedTwice)
		}
	}
	return nil
}

func TestASearchShrinksTheDoubleChargeToOneFault(t *testing.T) {
	// Some seeds need several faults to fail, and some have met only one by then.
	err := sim.Search(sim.Config{FirstSeed: 2, Shrink: true}, simtest.Bubble(t, trade(false)))
	f, ok := errors.AsType[*sim.Failure](err)
	if !ok || !errors.Is(f, errChargedTwice) || len(f.Faults()) != 1 || !strings.Contains(f.Report, "reruns: ") {
		t.Fatalf("the search gave %v, want a double charge with one fault", err)
	}
	t.Log(f.Report)
}

func TestWithAKeyEachOrderIsChargedOnce(t *testing.T) {
	sim.Test(t, sim.Config{Seeds: *seeds}, simtest.Bubble(t, trade(true)))
}
