package aio_test

import (
	"context"
	"fmt"
	"io"
	"log"
	"net/http"
	"os"
	"time"

	"github.com/futures/futures/aio"
	"github.com/futures/futures/async"
	"github.com/futures/futures/delay"
	"github.com/futures/futures/executor"
	"github.com/futures/futures/future"
	"github.com/futures/futures/task"
)

// An ordinary HTTPS server hands a connection to a task, which sends server-sent events.
func ExampleFromHijacked() {
	clientConfig, config := exampleConfigs()
	l, err := aio.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		log.Fatal(err)
	}
	ex := executor.New()
	ctx, stop := context.WithCancel(context.Background())
	defer stop()
	go task.Run(ctx, ex, future.Never[future.Unit]()) //nolint:errcheck // it ends with ctx

	handler := func(w http.ResponseWriter, _ *http.Request) {
		hijacked, buffered, err := http.NewResponseController(w).Hijack()
		if err != nil {
			http.Error(w, err.Error(), http.StatusInternalServerError)
			return
		}
		fmt.Fprint(buffered, "HTTP/1.1 200 OK\r\nContent-Type: text/event-stream\r\nConnection: close\r\n\r\n")
		conn := aio.FromHijacked(hijacked, buffered)
		events := async.Proc(func(co *async.Co) {
			for i := range 3 {
				event := fmt.Appendf(nil, "data: tick %d\n\n", i)
				if _, err := async.TryAwait(co, delay.TryTimeout(10*time.Second, conn.WriteAll(event))); err != nil {
					return // the client has left, or is too slow
				}
			}
		})
		task.Spawn(ex, future.Finally(events, conn.Drop))
	}
	server := &http.Server{Handler: http.HandlerFunc(handler), TLSConfig: config}
	go func() { log.Print(server.ServeTLS(aio.ToListener(l), "", "")) }()
	defer func() { _ = server.Close() }()

	client := &http.Client{Transport: &http.Transport{TLSClientConfig: clientConfig}}
	response, err := client.Get("https://" + l.Addr().String())
	if err != nil {
		fmt.Println(err)
		return
	}
	defer func() { _ = response.Body.Close() }()
	if _, err := io.Copy(os.Stdout, response.Body); err != nil {
		fmt.Println(err)
	}
	// Output:
	// data: tick 0
	//
	// data: tick 1
	//
	// data: tick 2
}
