package async

import (
	"github.com/futures/futures/internal/leaf/drop"
	"github.com/futures/futures/internal/rt/poll"
)

// maxIdle bounds a pool, so that the stacks of a burst go back.
const maxIdle = 256

type pool struct{ idle []*fiber }

func (p *pool) Close() {
	for _, f := range p.idle {
		f.stop()
	}
}

// idleFiber returns a fiber from the pool, or a new one.
func idleFiber(stacks *poll.Stacks, ownGoroutine bool) (f *fiber) {
	if p, _ := stacks.Pool.(*pool); p != nil && len(p.idle) > 0 && !stacks.OffThread && !ownGoroutine {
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
	if stacks.Count != nil && !stacks.OffThread {
		f.count = stacks.Count
		f.count.Add(1)
	}
	return f
}

// park puts f in the pool, if there is room.
func (f *fiber) park(stacks *poll.Stacks) bool {
	if !stacks.Pooling || stacks.OffThread {
		return false
	}
	p, _ := stacks.Pool.(*pool)
	if p == nil {
		p = new(pool)
		stacks.Pool = p
	}
	if len(p.idle) == maxIdle {
		return false
	}
	f.reused, p.idle = true, append(p.idle, f)
	return true
}
