package tlsio

import (
	"cmp"
	"errors"
	"net"
	"sync"
	"time"

	"github.com/futures/futures/aio/internal/transport"
	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/leaf/drop"
	"github.com/futures/futures/internal/rt/line"
	"github.com/futures/futures/internal/rt/poll"
	"github.com/futures/futures/internal/rt/sched"
	"github.com/futures/futures/task"
	"github.com/futures/futures/waker"
)

const (
	// maxUnsent bounds an outbox. A write fills half of it at most, so it is reached only if
	// a peer asks for one key update after another and reads none of the answers.
	maxUnsent = 2*maxPlaintext + 4<<10
	// lingerLimit is how long a closed TLS connection may go on sending, as in crypto/tls.
	lingerLimit = 5 * time.Second
)

var errPeerNotReading = errors.New("aio: the TLS peer asks for answers, and does not read them")

// An outbox holds TLS records until the transport below has taken them, which is usually in
// the poll that made them. What is left over must go out even if no more polls come, as after
// a dropped write or a Close. A task of its own, a sender, sees to that. When there is no
// executor to run one, a sender runs on goroutines until the next poll. That is a stand-in.
type outbox struct {
	below     transport.Stream
	simulated bool // no goroutine may touch below, so nothing stands in

	mu      sync.Mutex
	wakes   line.Wakes  // to be sent once mu is unlocked
	unsent  *records    // nil if there are none
	err     error       // why nothing more can be sent
	scope   *poll.Scope // of the latest poll, for a Close to spawn a sender in
	sender  *sender
	next    waker.Waker // of the write that waits for the outbox to be empty
	closing bool        // below is to be closed once it has everything
	closed  bool
}

// records is the contents of an outbox that is not empty.
type records struct {
	data    []byte
	sent    int
	handed  transport.Handover // what follows that, if below has it in hand
	written *encryptedWrite    // the write that they belong to, if it is waiting
	blocks  bool               // the next write is waiting for them
}

var spareRecords = sync.Pool{New: func() any { return new(records) }}

func (o *outbox) unlock(ctx *future.Context) {
	wakes := drop.Take(&o.wakes)
	o.mu.Unlock()
	wakes.Send(ctx)
}

func (o *outbox) wake(wk *waker.Waker) {
	if *wk != nil {
		o.wakes.Add(drop.Take(wk))
	}
}

// wakeWriters wakes the write that the records belong to, and the next.
func (o *outbox) wakeWriters() {
	o.wake(&o.next)
	if o.unsent != nil && o.unsent.written != nil {
		o.wake(&o.unsent.written.waker)
	}
}

// Write takes records from a tls.Conn.
func (o *outbox) Write(p []byte) (int, error) {
	o.mu.Lock()
	defer o.unlock(nil)
	if o.unsent != nil && len(o.unsent.data)+len(p) > maxUnsent {
		o.finish(errPeerNotReading)
	}
	if o.closing {
		return 0, net.ErrClosed
	}
	if o.err != nil {
		return 0, o.err
	}
	if o.unsent == nil {
		o.unsent, _ = spareRecords.Get().(*records)
	}
	o.unsent.data = append(o.unsent.data, p...)
	return len(p), nil
}

func (o *outbox) overflowed() bool {
	o.mu.Lock()
	defer o.mu.Unlock()
	return errors.Is(o.err, errPeerNotReading)
}

// send sends what it can at once, and leaves the rest to a sender.
func (o *outbox) send(ctx *future.Context) {
	o.mu.Lock()
	o.scope = (*poll.Context)(ctx).Scope()
	o.dismissStandIn()
	o.dispatch(ctx, false)
}

// standIn is send for when the executor of the latest poll has stopped.
func (o *outbox) standIn() {
	if !o.simulated {
		o.mu.Lock()
		o.dismissSender()
		o.dispatch(future.NewContext(waker.Noop()), true)
	}
}

// dispatch pushes the records, and spawns a sender if some are left. It unlocks o.
func (o *outbox) dispatch(ctx *future.Context, standsIn bool) {
	if o.unsent == nil || o.sender != nil || o.push(ctx, waker.Noop()) {
		o.unlock(ctx)
		return
	}
	s := &sender{outbox: o, standsIn: standsIn}
	o.sender = s
	o.unlock(ctx)
	task.Spawn(task.SpawnerOf(ctx), s)
}

func (o *outbox) dismissSender() {
	if o.sender != nil {
		o.wake(&drop.Take(&o.sender).waker)
	}
}

// dismissStandIn ends a stand-in, so that an executor can take over the sending.
func (o *outbox) dismissStandIn() {
	if o.sender != nil && o.sender.standsIn {
		o.dismissSender()
	}
}

// push writes to the transport below, and reports whether the outbox is empty.
func (o *outbox) push(ctx *future.Context, wk waker.Waker) (done bool) {
	var err error
	for r := o.unsent; r != nil && r.sent < len(r.data) && err == nil; {
		n := 0
		if r.handed == nil {
			n, r.handed, done, err = o.below.Write(ctx, wk, r.data[r.sent:], true)
		}
		if r.handed != nil {
			n, done, err = r.handed.Poll(ctx, wk)
		}
		if !done {
			return false
		}
		r.sent, r.handed = r.sent+n, nil
	}
	o.finish(err)
	return true
}

// stopPushing ends the wait of the latest push.
func (o *outbox) stopPushing() {
	if r := o.unsent; r != nil && r.handed != nil {
		r.sent += drop.Take(&r.handed).Abandon()
	}
	o.below.CancelWrite()
}

// finish empties the outbox. If err is not nil, the outbox takes no more records.
func (o *outbox) finish(err error) {
	o.err = cmp.Or(o.err, err)
	if err != nil {
		o.stopPushing()
	}
	o.wakeWriters()
	o.dismissSender()
	if r := drop.Take(&o.unsent); r != nil {
		if r.written != nil {
			r.written.done, r.written.err = true, err
		}
		*r = records{data: r.data[:0]}
		spareRecords.Put(r)
	}
	if o.closing && !o.closed {
		o.closed, o.err = true, net.ErrClosed
		o.wakes.Add(closer{o.below})
	}
}

// A closer closes a transport when it is woken. Closing wakes other tasks, so like any wake it
// must be put off until the outbox is unlocked.
type closer struct{ transport.Stream }

func (c closer) Wake() { _ = c.Close() } // Close has returned by now, or is about to

// awaitEmpty reports whether the outbox is empty or takes no more, and if not arranges to wake wk.
func (o *outbox) awaitEmpty(ctx *future.Context, wk waker.Waker) (empty bool, err error) {
	if empty, err = o.isEmpty(wk); !empty {
		o.send(ctx) // in case the sender was cancelled
		empty, err = o.isEmpty(wk)
	}
	return empty, err
}

func (o *outbox) isEmpty(wk waker.Waker) (bool, error) {
	o.mu.Lock()
	defer o.mu.Unlock()
	if o.closing {
		return true, net.ErrClosed
	}
	if o.unsent != nil {
		o.next, o.unsent.blocks = wk, true
	}
	return o.unsent == nil, o.err
}

// stopAwaiting undoes awaitEmpty.
func (o *outbox) stopAwaiting() {
	o.mu.Lock()
	defer o.mu.Unlock()
	if o.unsent != nil {
		o.unsent.blocks = false
	}
}

// holdsUpAWrite reports whether a write is waiting for the records to go out.
func (o *outbox) holdsUpAWrite() bool {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.unsent != nil && (o.unsent.written != nil || o.unsent.blocks)
}

// handOver sends the records of a write of n bytes. If some must wait, so must the write.
func (o *outbox) handOver(ctx *future.Context, n int) (transport.Handover, error) {
	o.send(ctx)
	o.mu.Lock()
	defer o.mu.Unlock()
	if o.unsent == nil {
		return nil, o.err
	}
	o.unsent.written = &encryptedWrite{outbox: o, n: n}
	return o.unsent.written, nil
}

// flush is send for a caller that is not in a poll. It borrows the executor of the latest
// poll, and reports whether that is still running, and so will send what is left.
func (o *outbox) flush() (running bool) {
	o.mu.Lock()
	scope, ctx := o.scope, future.NewContext(waker.Noop())
	stopped := func() bool { return scope != nil && sched.Stopped(scope.Queue) }
	if scope != nil {
		ctx = (*future.Context)(scope.Context())
	}
	if stopped() { // a sender would not start, and would keep later polls from sending
		o.dismissStandIn()
		if o.sender == nil && !o.push(ctx, waker.Noop()) {
			o.below.CancelWrite()
		}
		o.unlock(nil)
		return false
	}
	o.unlock(nil)
	o.send(ctx)
	return !stopped()
}

// closeWhenSent closes the transport below once that has every record, or at once if no executor
// is there to see to it.
func (o *outbox) closeWhenSent() {
	o.mu.Lock()
	o.closing = true
	o.wakeWriters()
	if o.unsent == nil {
		o.finish(net.ErrClosed)
	} else if o.sender != nil {
		o.wake(&o.sender.waker) // so that it sets its time limit
	}
	o.unlock(nil)
	if !o.flush() {
		o.abort()
	}
}

// abort closes the transport below at once, unless that has been done. It reports whether o was open.
func (o *outbox) abort() (wasOpen bool) {
	o.mu.Lock()
	defer o.unlock(nil)
	wasOpen, o.closing = !o.closing, true
	o.finish(net.ErrClosed)
	return wasOpen
}
