//nolint:unused // used by generated code
package async

import (
	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/diag/observer"
	"github.com/futures/futures/internal/leaf/drop"
)

// A direct await is the usual case of advance, in two halves, between which generated code calls
// the future's Poll by name. It defers nothing. If that Poll panics, the first deferred call
// to run is the body's clean-up or the machine's leave, and both begin with abandonDirect.

// asynccDirect returns the Context with which to poll f. If the await calls for more than a
// poll, it changes nothing and returns nil, and the caller must use advance.
func asynccDirect(co *Co, f any) *future.Context {
	w := co.ctx.Worker()
	if co.dropped || w.Observed || w.Nest.Direct != nil {
		return nil
	}
	if !co.awaiting {
		if co.ctx.Canceled() || co.busy && !co.ctx.StepIsFree() {
			return nil
		}
		co.awaiting, co.busy = true, true
	}
	co.direct, w.Nest.Direct = true, f
	return (*future.Context)(co.ctx)
}

func asynccAwaited[T any](co *Co, p future.Poll[T]) (v T, ready bool) {
	co.endDirect(p.IsReady())
	return p.Get()
}

func asynccTryAwaited[T any](co *Co, p future.Poll[future.Result[T]]) (v T, err error, ready bool) { //nolint:revive // ready is always last
	r, ready := p.Get()
	co.endDirect(ready)
	return r.Value, r.Err, ready
}

func (co *Co) endDirect(ready bool) {
	f := co.takeDirect()
	if ready {
		co.awaiting = false
		return
	}
	co.busy = false
	if co.ctx.Unwakeable() {
		observer.Pending(co.ctx, f)
	}
}

func (co *Co) abandonDirect() { co.abandon(co.takeDirect()) }

func (co *Co) takeDirect() any {
	co.direct = false
	return drop.Take(&co.ctx.Worker().Nest.Direct)
}
