//go:build !js

package ws_test

import (
	"context"
	"fmt"
	"log"
	"net/http"

	"github.com/futures/futures/aio"
	"github.com/futures/futures/aio/ws"
	"github.com/futures/futures/async"
	"github.com/futures/futures/executor"
	"github.com/futures/futures/future"
	"github.com/futures/futures/stream"
	"github.com/futures/futures/task"
)

// An HTTP handler gives each WebSocket to a task, which echoes its messages.
func Example() {
	ex := executor.New()
	handler := func(w http.ResponseWriter, req *http.Request) {
		conn, err := ws.Upgrade(w, req, nil)
		if err != nil {
			return // Upgrade has answered the request
		}
		echo := stream.TryForEach(conn.Messages(), conn.Write)
		task.Spawn(ex, future.Finally(echo, conn.Drop))
	}
	l, err := aio.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		log.Fatal(err)
	}
	server := &http.Server{Handler: http.HandlerFunc(handler)}
	go server.Serve(aio.ToListener(l)) //nolint:errcheck // it ends with ErrServerClosed
	defer server.Close()               //nolint:errcheck // nothing is left to do

	err = async.Exec(context.Background(), ex, func(co *async.Co) error {
		conn, err := async.TryAwait(co, ws.Dial("ws://"+l.Addr().String(), nil))
		if err != nil {
			return err
		}
		defer conn.Drop()
		if _, err := async.TryAwait(co, conn.Write(ws.Text("hello"))); err != nil {
			return err
		}
		m, err := async.TryAwait(co, conn.Read())
		if err != nil {
			return err
		}
		fmt.Printf("%s\n", m.Data)
		conn.Close(ws.StatusNormalClosure, "")
		return async.Await(co, conn.Drain()).Err
	})
	fmt.Println(err)
	// Output:
	// hello
	// <nil>
}
