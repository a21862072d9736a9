package sleepfix

import (
	"io"
	"net"
	"time"

	"github.com/futures/futures/aio"
	"github.com/futures/futures/async"
	"github.com/futures/futures/future"
)

func sleeps(c *async.Co) {
	time.Sleep(time.Second)   // want "time.Sleep blocks the executor; use async.Sleep"
	<-time.After(time.Minute) // want "use async.Sleep"
}

func hidden(co *async.Co) {
	for co := range time.Duration(3) {
		time.Sleep(co) // want "time.Sleep blocks"
	}
}

func poll(*future.Context) future.Poll[int] {
	time.Sleep(time.Second) // want "time.Sleep blocks"
	return future.Ready(0)
}

func awaitingConn(co *async.Co, c *aio.Conn) {
	var conn net.Conn = c.NetConn(co)
	conn.Read(nil)
	blocking := aio.ToConn(c)
	blocking.Read(nil)   // want "net.Conn.Read blocks the executor"
	io.ReadAll(blocking) // want "io.ReadAll on a connection blocks the executor"
}
