// Command payments is a bank and a shop that retries its charges, both on plain net/http. Run, it
// pays for one order over loopback.
//
// The point is in payments_test.go, which puts the same code on simulated hosts. A search finds
// that a retry can charge twice, and shrinks that to one fault. With an idempotency key it passes.
package main

import (
	"context"
	"fmt"
	"log"
	"net"
	"net/http"
	"time"
)

func run() error {
	l, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return err
	}
	ctx, stop := context.WithTimeout(context.Background(), time.Minute)
	defer stop()
	books, served := newLedger(), make(chan error, 1)
	go func() { served <- serve(ctx, l, books) }()

	s := shop{client: http.DefaultClient, bank: "http://" + l.Addr().String(), keyed: true}
	for range 2 {
		if err := s.pay(ctx, "kettle"); err != nil {
			return err
		}
	}
	fmt.Println("asked twice, charged:", books.timesCharged("kettle"))
	stop()
	return <-served
}

func main() {
	if err := run(); err != nil {
		log.Fatal(err)
	}
}
