package files

import (
	"container/list"
	"io/fs"
	"slices"
	"sync"

	"github.com/futures/futures/internal/leaf/drop"
	"github.com/futures/futures/internal/simulated/machine"
)

// maxCalls is how many file operations one executor has in progress at most, not
// counting those that were dropped.
const maxCalls = 16

// An Effect is what a call does to its file.
type Effect uint8

// The effects, from least to greatest.
const (
	ReadsOnly Effect = iota
	ChangesFile
	WritesData // which also changes the file
)

type callState uint8

const (
	callBlocked   callState = iota // behind other calls
	callReady                      // waiting for a worker
	callLookingUp                  // with a worker, but a drop still stops it
	callRunning
	callAbandoned // running, and dropped
	callEnded
)

// A Call is one operation, from its first poll until its work ends. It moves on
// without further polls, so a future that nobody polls holds up no other call.
type Call struct {
	Paths  []string // what it works on, as the caller spelled them
	Opens  bool     // it opens Paths[0]
	Effect Effect

	// These too are fixed before the call is submitted.
	file   *File // what it works on, if it has no Paths
	urgent bool  // it interrupts other calls, so must not wait for their workers
	syncs  bool
	claims []lineClaim
	run    func()
	host   machine.Disk // if it is simulated, in which case it needs no claims and no pool

	pool      *filePool
	state     callState
	obstacles int           // claims not yet granted, or 1 while it follows a late call
	ready     *list.Element // its place in pool.ready
	targets   []fs.FileInfo // fixed once it runs
	followers []*Call       // those that wait for it because it is late
}

// A filePool runs the file calls of one executor. It has goroutines only while it
// has calls.
//
// A call may be unblocked from another testing/synctest bubble, and a goroutine
// started from there could not wake this executor's tasks. So while a pool has calls
// waiting and room to run one, it keeps a spare worker, and others only wake that.
type filePool struct {
	ready   list.List // of *Call
	waiting int       // calls that are blocked or ready
	busy    int       // workers whose call has not been dropped
	spare   bool      // there is a worker with no call
	// alarm is what the spare worker sleeps on, if it sleeps. Unlike a channel or
	// a sync.Cond, a mutex belongs to no bubble.
	alarm *sync.Mutex
}

func (p *filePool) submit(c *Call) {
	fileOrder.Lock()
	defer fileOrder.Unlock()
	c.pool, c.obstacles = p, 1 // so that it is not ready before it has joined every line
	p.waiting++
	for i := range c.claims {
		c.claims[i].join(c)
	}
	c.clearObstacle()
	p.keepSpare()
}

func (p *filePool) keepSpare() {
	if p.waiting > 0 && p.busy < maxCalls && !p.spare {
		p.spare = true
		go p.work()
	}
}

func (p *filePool) wakeSpare() {
	if alarm := drop.Take(&p.alarm); alarm != nil {
		alarm.Unlock()
	}
}

// work runs calls until none is waiting. Between calls, this worker is the pool's spare one.
func (p *filePool) work() {
	fileOrder.Lock()
	defer fileOrder.Unlock()
	for p.waiting > 0 {
		if p.ready.Len() == 0 {
			alarm := new(sync.Mutex)
			alarm.Lock()
			p.alarm = alarm
			withOrderUnlocked(alarm.Lock)
			continue
		}
		c, _ := p.ready.Remove(p.ready.Front()).(*Call)
		p.waiting--
		p.busy++
		p.spare = false
		p.keepSpare()
		if dropped := c.attempt(); dropped {
			return // the drop has given this worker's place to another
		}
		p.busy--
		if p.spare {
			return
		}
		p.spare = true
	}
	p.spare = false
}

func withOrderUnlocked(fn func()) {
	fileOrder.Unlock()
	defer fileOrder.Lock()
	fn()
}

// attempt runs c, or puts it behind a late call. It reports whether c was dropped
// in the meantime.
func (c *Call) attempt() (dropped bool) {
	c.state = callLookingUp
	var targets []fs.FileInfo
	late, ahead := fileOrder.late, -1
	withOrderUnlocked(func() {
		targets = c.lookUp()
		ahead = slices.IndexFunc(late, func(l *Call) bool { return c.follows(l, targets) })
	})
	if c.state == callEnded {
		return true
	}
	if c.Opens && slices.ContainsFunc(targets, isStream) {
		c.leaveLines() // opening one end of a FIFO waits for the other to be opened
	}
	if ahead >= 0 {
		c.follow(late[ahead])
		return false
	}
	c.state, c.targets = callRunning, targets
	for i := range c.claims {
		if c.claims[i].untilBegun {
			c.claims[i].leave()
		}
	}
	withOrderUnlocked(c.run)
	dropped = c.state == callAbandoned
	c.end()
	return dropped
}

// follow makes c wait for late to end, and then be attempted again.
func (c *Call) follow(late *Call) {
	c.state, c.obstacles = callBlocked, 1
	c.pool.waiting++
	if late.state == callEnded {
		c.clearObstacle()
		return
	}
	// A caller that retries behind a stalled call must not make this list grow. To weed it
	// at every call would take quadratic time.
	if len(late.followers) == cap(late.followers) {
		live := slices.DeleteFunc(late.followers, func(f *Call) bool { return f.state == callEnded })
		late.followers = slices.Grow(live, len(live))
	}
	late.followers = append(late.followers, c)
}

func (c *Call) clearObstacle() {
	c.obstacles--
	if c.obstacles == 0 && c.state == callBlocked {
		c.state, c.ready = callReady, c.pool.ready.PushBack(c)
		c.pool.wakeSpare()
	}
}

func (c *Call) leaveLines() {
	for i := range c.claims {
		c.claims[i].leave()
	}
}

func (c *Call) end() {
	if c.state == callAbandoned {
		fileOrder.late = slices.DeleteFunc(slices.Clone(fileOrder.late), func(l *Call) bool { return l == c })
	}
	c.state, c.run = callEnded, nil
	c.leaveLines()
	for _, follower := range drop.Take(&c.followers) {
		follower.clearObstacle()
	}
}

// abandon ends c if it has not begun. Otherwise c keeps its place in its lines, but
// stops counting against the pool.
func (c *Call) abandon() {
	fileOrder.Lock()
	defer fileOrder.Unlock()
	p := c.pool
	switch c.state {
	case callReady:
		p.ready.Remove(c.ready)
		fallthrough
	case callBlocked:
		c.end()
		p.waiting--
		if p.waiting == 0 {
			p.wakeSpare() // so that it exits
		}
	case callLookingUp:
		c.end()
		p.busy--
	case callRunning:
		c.state = callAbandoned
		p.busy--
		if c.Effect != ReadsOnly {
			fileOrder.late = append(fileOrder.late, c)
		}
	case callAbandoned, callEnded:
	}
	p.keepSpare()
}
