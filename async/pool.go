package async

import (
	"github.com/futures/futures/internal/leaf/drop"
	"github.com/futures/futures/internal/rt/coro"
	"github.com/futures/futures/internal/rt/poll"
)

// maxIdle bounds a pool, so that the stacks of a burst go back.
const maxIdle = 256

// A pool is attached to a Worker, whose Release closes it.
type pool struct{ idle []*fiber }

func (p *pool) Close() {
	for _, f := range p.idle {
		f.stop()
	}
}

// idleFiber returns a fiber from the pool, or a new one.
func idleFiber(w *poll.Worker, ownGoroutine bool) (f *fiber) {
	if p, _ := poll.Attached[*pool](&w.Attachments); p != nil && len(p.idle) > 0 && !w.Nest.OffThread && !ownGoroutine {
		last := len(p.idle) - 1
		f, p.idle = drop.Take(&p.idle[last]), p.idle[:last]
		return f
	}
	f = new(fiber)
	if ownGoroutine {
		f.InitGoroutine(f.loop)
		return f
	}
	f.Init(f.loop)
	if count, ok := poll.Attached[*coro.Count](&w.Attachments); ok && !w.Nest.OffThread {
		f.count = count
		f.count.Add(1)
	}
	return f
}

// park puts f in the pool, if there is room.
func (f *fiber) park(w *poll.Worker) bool {
	if !w.WillRelease || w.Nest.OffThread {
		return false
	}
	p := poll.NeedAttached[pool](&w.Attachments)
	if len(p.idle) == maxIdle {
		return false
	}
	f.reused, p.idle = true, append(p.idle, f)
	return true
}
