package main

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/http"
	"sync"
	"time"
)

// This file is plain net/http, and knows nothing of futures or simulation.

const keyHeader = "Idempotency-Key"

// A ledger stands for the bank's database.
type ledger struct {
	mu      sync.Mutex
	charges map[string]int  // by order
	keys    map[string]bool // of the charges that had one
}

func newLedger() *ledger { return &ledger{charges: map[string]int{}, keys: map[string]bool{}} }

// charge takes the money for an order, unless it has seen key before. key may be empty.
func (l *ledger) charge(order, key string) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if key == "" || !l.keys[key] {
		l.charges[order]++
		l.keys[key] = true
	}
}

func (l *ledger) timesCharged(order string) int {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.charges[order]
}

// serve runs the bank until ctx ends.
func serve(ctx context.Context, l net.Listener, books *ledger) error {
	mux := http.NewServeMux()
	mux.HandleFunc("POST /charges/{order}", func(w http.ResponseWriter, r *http.Request) {
		books.charge(r.PathValue("order"), r.Header.Get(keyHeader))
		w.WriteHeader(http.StatusNoContent)
	})
	server := &http.Server{Handler: mux}
	defer context.AfterFunc(ctx, func() { _ = server.Close() })()
	if err := server.Serve(l); !errors.Is(err, http.ErrServerClosed) {
		return err
	}
	return nil
}

// A shop is a client of the bank.
type shop struct {
	client *http.Client
	bank   string // a URL
	keyed  bool   // it sends idempotency keys
}

// pay tries until the bank confirms the charge, or ctx ends. Without a key that is a bug: an
// attempt that times out may have been charged all the same.
func (s shop) pay(ctx context.Context, order string) error {
	for {
		err := s.attempt(ctx, order)
		if err == nil {
			return nil
		}
		select {
		case <-ctx.Done():
			return fmt.Errorf("paying for %s: %w", order, err)
		case <-time.After(100 * time.Millisecond):
		}
	}
}

func (s shop) attempt(ctx context.Context, order string) error {
	ctx, cancel := context.WithTimeout(ctx, 500*time.Millisecond)
	defer cancel()
	req, err := http.NewRequestWithContext(ctx, http.MethodPost, s.bank+"/charges/"+order, nil)
	if err != nil {
		return err
	}
	if s.keyed {
		req.Header.Set(keyHeader, order)
	}
	resp, err := s.client.Do(req)
	if err != nil {
		return err
	}
	defer resp.Body.Close() //nolint:errcheck // it is empty
	if resp.StatusCode != http.StatusNoContent {
		return fmt.Errorf("the bank answered %s", resp.Status)
	}
	return nil
}
