package main

import (
	"context"
	"net"
	"net/http"
	"testing"

	"go.uber.org/goleak"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func Example() {
	main()
	// Output:
	// {User:{Name:Ada} Orders:[{Item:kettle}] Tip:a tip for the trace first}
	// {User:{Name:Ada} Orders:[{Item:kettle}] Tip:no tip today}
	// calls for the user: 1 and for the orders: 3
}

// A watchedListener tells when it is closed, which is the first step of a Shutdown.
type watchedListener struct {
	net.Listener
	closed chan struct{}
}

func (l watchedListener) Close() error {
	close(l.closed)
	return l.Listener.Close()
}

func TestAShutdownLetsARequestFinish(t *testing.T) {
	inner, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	l := watchedListener{inner, make(chan struct{})}
	ctx, shutDown := context.WithCancel(t.Context())
	defer shutDown()
	f := new(fakes)
	f.before = func(name string, _ *http.Request) error {
		if name == "orders" {
			shutDown()
			<-l.closed
		}
		return nil
	}
	served := make(chan error)
	go func() { served <- serve(ctx, l, f.upstreams()) }()

	client := &http.Client{Transport: new(http.Transport)}
	p, err := upstream[page]{client, "http://" + l.Addr().String() + "/page"}.get(t.Context(), "ada")
	equal(t, "the page", []any{p, err}, []any{wholePage, nil})
	equal(t, "the error of serve", <-served, nil)
}
