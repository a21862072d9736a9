// Package chat is a WebSocket chat room, as an [net/http.Handler] whose clients are tasks.
package chat

import (
	"sync"
	"time"

	"github.com/futures/futures/aio/ws"
	"github.com/futures/futures/async"
	"github.com/futures/futures/delay"
	"github.com/futures/futures/future"
	"github.com/futures/futures/lock"
	"github.com/futures/futures/task"
)

const (
	// A client with more than maxBacklog bytes in its backlog is behind. While anyone is, each
	// sender may add allowance bytes more, and is then paused. Talk goes on, but a flood waits.
	maxBacklog = 16 << 20
	allowance  = 64 << 10
	// A client that is behind must take minProgress bytes within catchUpTime, or it is cut off.
	minProgress = 4 << 20
	catchUpTime = 2 * time.Second
	checkEvery  = 5 * time.Millisecond
	// messageCost is what a message counts for in a backlog, besides its bytes.
	messageCost = 64

	shuttingDown = "the server is shutting down"
)

// A Room sends each text message from a client to all its other clients.
type Room struct {
	spawner task.Spawner
	present sync.WaitGroup // counts the clients whose connections are open, and the trials
	resumed lock.Notify    // tells paused senders that nobody is behind

	mu      sync.Mutex
	members map[*client]struct{}
	behind  int // how many clients are
	closed  bool
}

// NewRoom returns a room that runs its clients on s, which must keep running until Close returns.
func NewRoom(s task.Spawner) *Room {
	return &Room{spawner: s, members: map[*client]struct{}{}}
}

// Close sends every client a close frame, and waits until all are gone. One that does not
// answer is cut off after two seconds.
func (r *Room) Close() {
	r.mu.Lock()
	r.closed = true
	for c := range r.members {
		c.conn.Close(ws.StatusGoingAway, shuttingDown)
	}
	r.mu.Unlock()
	r.present.Wait()
}

// admit counts one more client as present, unless the room is closed.
func (r *Room) admit() bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	if !r.closed {
		r.present.Add(1)
	}
	return !r.closed
}

func (r *Room) join(c *client) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.members[c] = struct{}{}
	if r.closed {
		c.conn.Close(ws.StatusGoingAway, shuttingDown)
	}
}

func (r *Room) leave(c *client) {
	r.mu.Lock()
	defer r.mu.Unlock()
	delete(r.members, c)
}

// send gives m to everyone but its sender. If the sender must pause, it returns the wait.
func (r *Room) send(from *client, m ws.Message) (resumed future.Future[future.Unit]) {
	var fallen []*client
	cost := len(m.Data) + messageCost
	r.mu.Lock()
	for c := range r.members {
		if c == from || c.conn.TrySend(m) != nil {
			continue
		}
		c.given += cost
		if !c.behind && c.conn.Backlog() > maxBacklog {
			c.behind, fallen = true, append(fallen, c)
		}
	}
	r.behind += len(fallen)
	if r.behind > 0 {
		from.excess += cost
	}
	if from.excess > allowance {
		resumed = r.resumed.Wait()
	}
	r.mu.Unlock()

	for _, c := range fallen {
		r.present.Add(1)
		task.Spawn(r.spawner, future.Finally(async.Proc(c.trial), c.endTrial))
	}
	return resumed
}

// trial waits for a client that is behind to catch up, and cuts it off if it is too slow.
func (c *client) trial(co *async.Co) {
	for c.conn.Backlog() > maxBacklog {
		taken, began := c.taken(), delay.Monotonic(co.Context())
		for c.taken()-taken < minProgress {
			if delay.Monotonic(co.Context()).Sub(began) >= catchUpTime {
				c.conn.Abort(ws.StatusPolicyViolation, "too slow to keep up")
				return
			}
			async.Sleep(co, checkEvery)
		}
	}
}

// taken returns how many bytes have left the backlog of c.
func (c *client) taken() int {
	c.room.mu.Lock()
	defer c.room.mu.Unlock()
	return c.given - c.conn.Backlog()
}

func (c *client) endTrial() {
	r := c.room
	defer r.present.Done()
	r.mu.Lock()
	defer r.mu.Unlock()
	c.behind = false
	r.behind--
	if r.behind == 0 {
		for sender := range r.members {
			sender.excess = 0
		}
		r.resumed.NotifyAll()
	}
}
