// Package grpc_test is the test of examples/payments again, with grpc-go in place of net/http. It
// is a module of its own, because the library does not depend on gRPC.
package grpc_test

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"net"
	"sync"
	"testing"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/backoff"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/metadata"
	"google.golang.org/protobuf/types/known/emptypb"
	"google.golang.org/protobuf/types/known/wrapperspb"

	"github.com/futures/futures/bridge"
	"github.com/futures/futures/future"
	"github.com/futures/futures/sim"
	"github.com/futures/futures/sim/cluster"
	"github.com/futures/futures/sim/simtest"
	"github.com/futures/futures/task"
)

var seeds = flag.Int("seeds", 24, "how many seeds must pass with an idempotency key")

const (
	keyHeader   = "idempotency-key"
	tradingTime = 10 * time.Second
)

var errChargedTwice = errors.New("charged more than once")

// A bank outlasts the crashes of its server, as a database would.
type bank struct {
	mu      sync.Mutex
	charges map[string]int
	keys    map[string]bool
}

func (b *bank) charge(_ any, ctx context.Context, decode func(any) error, _ grpc.UnaryServerInterceptor) (any, error) { //nolint:revive // gRPC's order
	var order wrapperspb.StringValue
	if err := decode(&order); err != nil {
		return nil, err
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	for _, key := range metadata.ValueFromIncomingContext(ctx, keyHeader) {
		if b.keys[key] {
			return new(emptypb.Empty), nil
		}
		b.keys[key] = true
	}
	b.charges[order.Value]++
	return new(emptypb.Empty), nil
}

func (b *bank) audit(paid []string) error {
	b.mu.Lock()
	defer b.mu.Unlock()
	for _, order := range paid {
		switch n := b.charges[order]; {
		case n == 0:
			return fmt.Errorf("order %s was confirmed, but never charged", order)
		case n > 1:
			return fmt.Errorf("order %s was %w", order, errChargedTwice)
		}
	}
	return nil
}

func (b *bank) serve(ctx context.Context, h *cluster.Host) error {
	l, err := h.Listen("tcp", ":50051")
	if err != nil {
		return err
	}
	server := grpc.NewServer()
	server.RegisterService(&grpc.ServiceDesc{ServiceName: "Bank", Methods: []grpc.MethodDesc{{MethodName: "Charge", Handler: b.charge}}}, nil)
	context.AfterFunc(ctx, server.Stop)
	return server.Serve(l)
}

// dial names the passthrough resolver, since the default one would ask the real DNS. Its backoff
// has no jitter, which gRPC draws from package rand, so that runs repeat.
func dial(h *cluster.Host) (*grpc.ClientConn, error) {
	return grpc.NewClient("passthrough:///bank:50051", grpc.WithTransportCredentials(insecure.NewCredentials()),
		grpc.WithConnectParams(grpc.ConnectParams{Backoff: backoff.Config{BaseDelay: time.Second, Multiplier: 1.6, MaxDelay: time.Minute}, MinConnectTimeout: 20 * time.Second}),
		grpc.WithContextDialer(func(ctx context.Context, address string) (net.Conn, error) {
			return h.DialContext(ctx, "tcp", address)
		}))
}

// pay tries until the bank confirms the charge, or ctx ends.
func pay(ctx context.Context, conn *grpc.ClientConn, order string, keyed bool) error {
	if keyed {
		ctx = metadata.AppendToOutgoingContext(ctx, keyHeader, order)
	}
	for ; ; time.Sleep(100 * time.Millisecond) {
		attempt, cancel := context.WithTimeout(ctx, 500*time.Millisecond)
		err := conn.Invoke(attempt, "/Bank/Charge", wrapperspb.String(order), new(emptypb.Empty))
		cancel()
		if err == nil || ctx.Err() != nil {
			return err
		}
	}
}

// sell pays for about ten orders a second, and checks the books after each.
func sell(ctx context.Context, h *cluster.Host, name string, b *bank, keyed bool) (paid []string, err error) {
	conn, err := dial(h)
	if err != nil {
		return nil, err
	}
	defer conn.Close() //nolint:errcheck // it is closed only once
	ctx, cancel := context.WithTimeout(ctx, time.Minute)
	defer cancel()
	for start := time.Now(); err == nil && time.Since(start) < tradingTime; time.Sleep(100 * time.Millisecond) {
		order := fmt.Sprint(name, "-", len(paid))
		if err := pay(ctx, conn, order, keyed); err != nil {
			return nil, err
		}
		paid = append(paid, order)
		err = b.audit(paid)
	}
	return paid, err
}

func trade(keyed bool) sim.Scenario {
	return func(ex *sim.Executor) error {
		c := cluster.New(ex, cluster.Config{Strict: true, Faults: cluster.Faults{For: tradingTime}})
		b := &bank{charges: map[string]int{}, keys: map[string]bool{}}
		c.Go("bank", b.serve)
		var shops []future.Future[future.Result[[]string]]
		for _, name := range []string{"east", "north", "west"} {
			h := c.Start(name, nil)
			shops = append(shops, bridge.Do(func(ctx context.Context) ([]string, error) { return sell(ctx, h, name, b, keyed) }))
		}
		_, err := task.TryRun(context.Background(), ex, future.All(shops...))
		return err
	}
}

func TestASearchShrinksTheDoubleChargeToOneFault(t *testing.T) {
	// Some seeds need several faults to fail, and some have met only one by then.
	err := sim.Search(sim.Config{FirstSeed: 2, Shrink: true}, simtest.Bubble(t, trade(false)))
	f, ok := errors.AsType[*sim.Failure](err)
	if !ok || !errors.Is(f, errChargedTwice) || len(f.Faults()) != 1 {
		t.Fatalf("the search gave %v, want a double charge with one fault", err)
	}
	t.Log(f.Report)
}

func TestWithAKeyEachOrderIsChargedOnce(t *testing.T) {
	sim.Test(t, sim.Config{Seeds: *seeds}, simtest.Bubble(t, trade(true)))
}
