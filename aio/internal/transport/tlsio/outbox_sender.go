package tlsio

import (
	"net"

	"github.com/futures/futures/delay"
	"github.com/futures/futures/future"
	"github.com/futures/futures/waker"
)

// A sender is the task that empties an outbox.
type sender struct {
	outbox *outbox
	waker  waker.Waker // guarded by outbox.mu
	linger *delay.Delay

	standsIn bool // it belongs to no executor
}

func (s *sender) Poll(ctx *future.Context) future.Poll[future.Unit] {
	o := s.outbox
	o.mu.Lock()
	defer o.unlock(ctx)
	s.waker = nil
	if o.sender == s && !o.push(ctx, ctx.Waker()) {
		s.waker = ctx.Waker()
		if o.closing && s.linger == nil {
			s.linger = delay.For(lingerLimit)
		}
		if s.linger == nil || !s.linger.Poll(ctx).IsReady() {
			return future.Pending[future.Unit]()
		}
		o.finish(net.ErrClosed)
	}
	s.stopLingering()
	return future.Ready(future.Unit{})
}

// Drop leaves the records to a stand-in or to the next poll, unless the connection is closed.
func (s *sender) Drop() {
	s.stopLingering()
	o := s.outbox
	o.mu.Lock()
	if o.sender != s {
		o.unlock(nil)
		return
	}
	o.sender = nil
	if o.closing {
		o.finish(net.ErrClosed)
	} else {
		o.stopPushing()
	}
	if o.simulated {
		o.wakeWriters()
	}
	o.unlock(nil)
	o.standIn()
}

func (s *sender) stopLingering() {
	if s.linger != nil {
		s.linger.Drop()
	}
}

func (*sender) Describe() future.Wait { return future.Wait{What: "socket write"} }

// TaskName names the task in dumps.
func (*sender) TaskName() string { return "aio: TLS sender" }

// HelpsATask implements sched.Helper.
func (*sender) HelpsATask() {}
