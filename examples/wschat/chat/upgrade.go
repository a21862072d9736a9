package chat

import (
	"bytes"
	"net/http"

	"github.com/gobwas/ws"

	"github.com/futures/futures/aio"
	"github.com/futures/futures/async"
	"github.com/futures/futures/future"
	"github.com/futures/futures/task"
)

// ServeHTTP upgrades the request to a WebSocket, and hands the connection to a task. It then
// returns, so that net/http lets go of its goroutine, its buffers and the request.
func (r *Room) ServeHTTP(w http.ResponseWriter, req *http.Request) {
	if !sameOrigin(req) {
		http.Error(w, "the page is from another origin", http.StatusForbidden)
		return
	}
	if !hasKey(req) {
		http.Error(w, "the request needs one Sec-WebSocket-Key, of 16 bytes in base64", http.StatusBadRequest)
		return
	}
	// Joining first means that a client misses nothing that is said after its handshake.
	c := &client{room: r}
	if !r.join(&c.member) {
		http.Error(w, shuttingDown.reason, http.StatusServiceUnavailable)
		return
	}
	conn, buffered, _, err := ws.HTTPUpgrader{Timeout: linger}.Upgrade(simplified(req), w)
	if conn != nil {
		c.conn = aio.FromConn(conn)
	}
	if err != nil { // Upgrade has replied
		c.release()
		return
	}
	// Frames that came right behind the request are already in the buffer of net/http.
	if early, _ := buffered.Peek(buffered.Reader.Buffered()); len(early) > 0 {
		c.decoder.unread = bytes.Clone(early)
	}
	task.Spawn(r.spawner, future.Finally(async.Proc(c.serve), c.release))
}
