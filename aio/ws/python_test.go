//go:build !js

package ws

import (
	"fmt"
	"os/exec"
	"testing"

	"github.com/futures/futures/aio"
	"github.com/futures/futures/async"
	"github.com/futures/futures/executor"
	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/tests/exectest"
	"github.com/futures/futures/stream"
	"github.com/futures/futures/task"
)

func TestBothSidesTalkToPythonsWebsockets(t *testing.T) {
	const python = "/usr/bin/python3"
	if exec.Command(python, "-c", "import websockets").Run() != nil {
		t.Skip(python + " with the package websockets is not installed; Debian calls it python3-websockets")
	}
	ex, l := executor.New(), must(aio.Listen("tcp", "127.0.0.1:0"))
	defer l.Drop()
	defer must(task.Start(t.Context(), ex))()
	served := task.TrySpawn(ex, future.AndThen(accept(l, nil), func(c *Conn) future.Future[future.Result[future.Unit]] {
		return future.Finally(stream.TryForEach(c.Messages(), c.Write), c.Drop)
	}))
	cmd := exec.CommandContext(t.Context(), python, "testdata/peer.py", "ws://"+l.Addr().String())
	cmd.Stderr = t.Output()
	out := must(cmd.StdoutPipe())
	must(0, cmd.Start())
	var port int
	must(fmt.Fscanln(out, &port))
	must(served.Wait(t.Context()))

	must(async.Go(ex, func(co *async.Co) {
		c := await(co, Dial(fmt.Sprint("ws://127.0.0.1:", port), nil))
		defer c.Drop()
		for _, text := range []string{"żółć", longest[:70000]} {
			await(co, c.Write(Text(text)))
			wantText(t, co, c, text)
		}
		c.Close(StatusGoingAway, "bye")
		await(co, c.Drain())
	}).Wait(t.Context()))
	exectest.Is(t, cmd.Wait(), nil)
}
