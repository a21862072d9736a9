package async

import (
	"github.com/futures/futures/internal/drop"
	"github.com/futures/futures/internal/sched"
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
func idleFiber(ctx *sched.Context, ownGoroutine bool) (f *fiber) {
	locals := ctx.Locals()
	if p, _ := locals.Pool.(*pool); p != nil && len(p.idle) > 0 && !locals.Away && !ownGoroutine {
		last := len(p.idle) - 1
		f, p.idle = drop.Take(&p.idle[last]), p.idle[:last]
	} else if f = new(fiber); ownGoroutine {
		f.seat.InitGoroutine(f.loop)
	} else {
		f.seat.Init(f.loop)
	}
	return f
}

// park puts f in the pool, if there is room.
func (f *fiber) park(ctx *sched.Context) bool {
	locals := ctx.Locals()
	if !locals.Pooling || locals.Away {
		return false
	}
	p, _ := locals.Pool.(*pool)
	if p == nil {
		p = new(pool)
		locals.Pool = p
	}
	if len(p.idle) == maxIdle {
		return false
	}
	p.idle = append(p.idle, f)
	ctx.Pooled()
	return true
}
