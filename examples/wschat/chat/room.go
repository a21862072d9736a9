// Package chat is a WebSocket chat room, as an [net/http.Handler] whose clients are tasks.
package chat

import (
	"slices"
	"sync"
	"time"

	"github.com/futures/futures/lock"
	"github.com/futures/futures/task"
)

const (
	// A member with more than maxBacklog bytes in its queue is behind. While anyone is, each
	// sender may add allowance bytes more, and is then paused. Talk goes on, but a flood waits.
	maxBacklog = 16 << 20
	allowance  = 64 << 10
	// entryCost is what a queue entry counts for besides its bytes, since tiny ones add up too.
	entryCost = 32
	// maxWrite is how many bytes of short entries are joined into one write.
	maxWrite = 64 << 10
)

// A Room sends each text message from a client to all its other clients.
type Room struct {
	spawner   task.Spawner
	pingEvery time.Duration
	present   sync.WaitGroup // counts the clients whose connections are open

	mu      sync.Mutex
	members map[*member]struct{}
	behind  int // how many members are
	closed  bool
}

// A member is what the room knows of a client. Room.mu guards it.
type member struct {
	changed lock.Notify // tells the client to call Room.status
	queue   [][]byte    // each entry is whole frames, and is shared with other queues
	backlog int         // the bytes in the queue
	excess  int         // the bytes that it has sent since someone fell behind
}

func (m *member) isBehind() bool { return m.backlog > maxBacklog }
func (m *member) isPaused() bool { return m.excess > allowance }

// NewRoom returns a room that runs its clients on s, which must keep running until Close returns.
func NewRoom(s task.Spawner) *Room {
	return &Room{spawner: s, pingEvery: 30 * time.Second, members: map[*member]struct{}{}}
}

// Close sends every client a close frame, and waits until all are gone. One that does not
// answer is cut off after two seconds.
func (r *Room) Close() {
	r.mu.Lock()
	r.closed = true
	for m := range r.members {
		m.changed.NotifyOne()
	}
	r.mu.Unlock()
	r.present.Wait()
}

// join adds m, unless the room is closed.
func (r *Room) join(m *member) bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	if !r.closed {
		r.members[m] = struct{}{}
		r.present.Add(1)
	}
	return !r.closed
}

// leave removes m if it is there, and returns what was in its queue.
func (r *Room) leave(m *member) (queue [][]byte) {
	r.mu.Lock()
	defer r.mu.Unlock()
	delete(r.members, m)
	queue, m.queue = m.queue, nil
	r.addBacklog(m, -m.backlog)
	return queue
}

// send queues frames from m: some for m itself, and some for everyone else.
func (r *Room) send(m *member, toSelf, toOthers []byte) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if len(toSelf) > 0 {
		r.push(m, toSelf)
	}
	if len(toOthers) > 0 {
		for other := range r.members {
			if other != m {
				r.push(other, toOthers)
			}
		}
	}
	if r.behind > 0 {
		m.excess += len(toSelf) + len(toOthers)
	}
}

func (r *Room) push(m *member, frames []byte) {
	m.queue = append(m.queue, frames)
	r.addBacklog(m, len(frames)+entryCost)
	if len(m.queue) == 1 {
		m.changed.NotifyOne()
	}
}

// take removes the bytes of m's next write from its queue. It returns nil if there are none.
func (r *Room) take(m *member) []byte {
	r.mu.Lock()
	n, size := 0, 0
	for n < len(m.queue) && (n == 0 || size+len(m.queue[n]) <= maxWrite) {
		n, size = n+1, size+len(m.queue[n])
	}
	taken := m.queue[:n]
	m.queue = m.queue[n:]
	if len(m.queue) == 0 {
		m.queue = nil // an idle client holds no array
	}
	r.addBacklog(m, -size-n*entryCost)
	r.mu.Unlock()

	defer clear(taken)
	if n == 1 {
		return taken[0]
	}
	return slices.Concat(taken...)
}

// addBacklog changes the backlog of m, and tells those whom that concerns.
func (r *Room) addBacklog(m *member, n int) {
	wasBehind := m.isBehind()
	m.backlog += n
	switch {
	case m.isBehind() && !wasBehind:
		r.behind++
		m.changed.NotifyOne()
	case wasBehind && !m.isBehind():
		r.behind--
		if r.behind == 0 {
			r.resumeSenders()
		}
	}
}

func (r *Room) resumeSenders() {
	for m := range r.members {
		if m.isPaused() {
			m.changed.NotifyOne()
		}
		m.excess = 0
	}
}

func (r *Room) status(m *member) (behind, paused, closed bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	return m.isBehind(), m.isPaused(), r.closed
}
