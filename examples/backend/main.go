// Command backend is an HTTP service that makes a page from three upstreams: a user, who is
// cached; orders, which are rate-limited and retried; and a tip, which is optional. It starts
// them all on loopback, asks for a page twice, and shuts down.
//
// The futures are in handler.go, and twin_test.go is the same handler on errgroup. This is a
// module of its own, because the library does not depend on errgroup.
package main

import (
	"context"
	"errors"
	"fmt"
	"log"
	"net"
	"net/http"
	"net/http/httptest"
	"sync/atomic"
	"time"

	"github.com/futures/futures/executor"
	"github.com/futures/futures/task"
)

// serve serves l until ctx ends, and then gives the requests in progress time to finish.
func serve(ctx context.Context, l net.Listener, up upstreams) error {
	ex := executor.New()
	stop, err := task.Start(ctx, ex)
	if err != nil {
		return err
	}
	defer stop() // after Shutdown, so it cancels only what has outlasted the grace period

	srv := &http.Server{Handler: routes(newHandler(ex, up))}
	failed := make(chan error, 1)
	go func() { failed <- srv.Serve(l) }()
	select {
	case err := <-failed:
		return err
	case <-ctx.Done():
	}
	grace, cancel := context.WithTimeout(context.Background(), 10*time.Second)
	defer cancel()
	return srv.Shutdown(grace)
}

// startUpstream starts a server that gives what answer returns.
func startUpstream[T any](answer func(*http.Request) (T, error)) (up upstream[T], stop func()) {
	s := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		v, err := answer(r)
		reply(w, v, err)
	}))
	return upstream[T]{s.Client(), s.URL}, s.Close
}

func run() error {
	var userCalls, orderCalls atomic.Int32
	users, stopUsers := startUpstream(func(*http.Request) (user, error) {
		userCalls.Add(1)
		return user{"Ada"}, nil
	})
	defer stopUsers()
	orders, stopOrders := startUpstream(func(*http.Request) ([]order, error) {
		if orderCalls.Add(1) == 1 {
			return nil, errors.New("warming up")
		}
		return []order{{"kettle"}}, nil
	})
	defer stopOrders()
	tips, stopTips := startUpstream(func(r *http.Request) (string, error) {
		if trace := r.Header.Get(traceHeader); trace == "first" {
			return "a tip for the trace " + trace, nil
		}
		return "", errors.New("out of tips")
	})
	defer stopTips()

	l, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return err
	}
	ctx, shutDown := context.WithCancel(context.Background()) // a real server has signal.NotifyContext
	defer shutDown()
	served := make(chan error, 1)
	go func() { served <- serve(ctx, l, upstreams{users, orders, tips}) }()

	backend := upstream[page]{users.client, "http://" + l.Addr().String() + "/page"}
	for _, trace := range []string{"first", "second"} {
		p, err := backend.get(context.WithValue(ctx, traceKey{}, trace), "ada")
		if err != nil {
			return err
		}
		fmt.Printf("%+v\n", p)
	}
	fmt.Println("calls for the user:", userCalls.Load(), "and for the orders:", orderCalls.Load())
	shutDown()
	return <-served
}

func main() {
	if err := run(); err != nil {
		log.Fatal(err)
	}
}
