package line

import (
	"github.com/futures/futures/future"
	"github.com/futures/futures/waker"
)

// Wakes gathers wakers. The zero value is empty, and the first two allocate nothing.
type Wakes struct {
	first, second waker.Waker
	rest          []waker.Waker
}

// Add adds wk.
func (ws *Wakes) Add(wk waker.Waker) {
	switch {
	case ws.first == nil:
		ws.first = wk
	case ws.second == nil:
		ws.second = wk
	default:
		ws.rest = append(ws.rest, wk)
	}
}

// Send wakes the wakers in order, through ctx unless that is nil.
func (ws *Wakes) Send(ctx *future.Context) {
	if ws.first != nil {
		ws.send(ctx)
	}
}

func (ws *Wakes) send(ctx *future.Context) {
	wake(ctx, ws.first)
	if ws.second != nil {
		wake(ctx, ws.second)
	}
	for _, wk := range ws.rest {
		wake(ctx, wk)
	}
}

func wake(ctx *future.Context, wk waker.Waker) {
	if ctx != nil {
		ctx.Wake(wk)
	} else {
		wk.Wake()
	}
}
