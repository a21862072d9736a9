package chat

import (
	"math"
	"net/http"

	"github.com/futures/futures/aio/ws"
	"github.com/futures/futures/async"
	"github.com/futures/futures/future"
	"github.com/futures/futures/task"
)

// maxMessage is the size of the longest message, in bytes.
const maxMessage = 1 << 20

// The room has a rule of its own for slow clients, so a backlog is never full.
var config = &ws.Config{MaxMessage: maxMessage, MaxBacklog: math.MaxInt}

// A client is a member of a room. Room.mu guards its counts.
type client struct {
	room   *Room
	conn   *ws.Conn
	given  int  // the bytes that have been added to its backlog; it may wrap around
	excess int  // the bytes that it has sent since someone fell behind
	behind bool // it is on trial
}

// ServeHTTP upgrades the request to a WebSocket, and hands the connection to a task. It then
// returns, so that net/http lets go of its goroutine, its buffers and the request.
func (r *Room) ServeHTTP(w http.ResponseWriter, req *http.Request) {
	if !r.admit() {
		http.Error(w, shuttingDown, http.StatusServiceUnavailable)
		return
	}
	conn, err := ws.Upgrade(w, req, config)
	if err != nil { // Upgrade has replied
		r.present.Done()
		return
	}
	c := &client{room: r, conn: conn}
	r.join(c)
	task.Spawn(r.spawner, future.Finally(async.Proc(c.serve), c.release))
}

// serve is the async body of a client.
func (c *client) serve(co *async.Co) {
	for {
		m, err := async.TryAwait(co, c.conn.Read())
		if err != nil {
			return
		}
		if m.Binary {
			c.conn.Close(ws.StatusUnsupportedData, "only text is accepted")
		} else if resumed := c.room.send(c, m); resumed != nil {
			async.Await(co, resumed) // meanwhile, TCP makes the client wait
		}
	}
}

// release runs once for each client that has joined, however it ends.
func (c *client) release() {
	c.room.leave(c)
	c.conn.Drop()
	c.room.present.Done()
}
