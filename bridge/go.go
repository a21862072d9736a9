package bridge

import (
	"context"
	"errors"
	"fmt"
	"sync"

	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/leaf/drop"
	"github.com/futures/futures/internal/leaf/panics"
	"github.com/futures/futures/internal/rt/line"
	"github.com/futures/futures/internal/rt/poll"
	"github.com/futures/futures/internal/simulated/virtual"
	"github.com/futures/futures/waker"
)

// Go is like [Do], but the context of fn has no deadline, and is cancelled only if the
// future is dropped. So fn may start something that goes on using the context after fn
// has returned. If that must be stopped or closed in the end, use [Open].
func Go[T any](fn func(context.Context) (T, error)) future.Future[future.Result[T]] {
	return GoLimited(nil, fn)
}

// GoLimited is like [Go], but first waits for one of the slots. Nil sets no limit.
func GoLimited[T any](slots *Slots, fn func(context.Context) (T, error)) future.Future[future.Result[T]] {
	c := new(call[T])
	c.init("bridge.Go", slots, fn)
	return c
}

// A call is a function on a goroutine of its own.
type call[T any] struct {
	name   string // of the function that made it
	slots  *Slots
	waiter *line.Waiter                     // made only if there are slots
	fn     func(context.Context) (T, error) // nil once started
	cancel context.CancelFunc               // nil unless the call is out
	hold   *virtual.Hold
	home   *poll.Queue // where late panics are reported

	// The goroutine writes result and panicked before it sets returned.
	result   future.Result[T]
	panicked bool
	mu       sync.Mutex
	waker    waker.Waker
	returned bool
	dropped  bool
}

var errGoexit = errors.New("bridge: the work called runtime.Goexit")

func (c *call[T]) init(name string, slots *Slots, fn func(context.Context) (T, error)) {
	panics.NeedFunc(name, fn != nil)
	if slots != nil && slots.size == 0 {
		panic(name + "Limited: the Slots are not from NewSlots")
	}
	c.name, c.slots, c.fn = name, slots, fn
}

func (c *call[T]) Poll(ctx *future.Context) future.Poll[future.Result[T]] {
	if c.fn != nil {
		if !c.admit(ctx) {
			return future.Pending[future.Result[T]]()
		}
		// The end of Run's context reaches fn as a drop. Were it passed on directly,
		// fn's error might overtake the cause that Run is to return.
		callCtx, cancel := context.WithCancel(ctx.Values())
		c.start(callCtx, cancel, ctx)
	}
	if c.cancel == nil {
		panics.Finished(c.name)
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	if !c.returned {
		c.waker = ctx.Waker()
		return future.Pending[future.Result[T]]()
	}
	c.cancel = nil
	return future.Ready(drop.Take(&c.result))
}

func (c *call[T]) Describe() future.Wait {
	if c.fn != nil && c.slots != nil {
		return future.Wait{What: "room for a blocking call", Detail: fmt.Sprint("limit ", c.slots.size)}
	}
	return future.Wait{What: "blocking call"}
}

// admit reports whether there is a slot, and if not arranges a wake.
func (c *call[T]) admit(ctx *future.Context) bool {
	if c.slots == nil {
		return true
	}
	if c.waiter == nil {
		c.waiter = new(line.Waiter)
	}
	ok := c.slots.sem.Poll(ctx, c.slots.size, 1, c.waiter)
	if !ok && c.hold == nil { // the calls ahead may be another executor's
		c.hold = virtual.HoldOpen(ctx)
	}
	return ok
}

// start calls fn with callCtx. A drop calls cancel.
func (c *call[T]) start(callCtx context.Context, cancel context.CancelFunc, ctx *future.Context) {
	c.hold.Release()
	c.hold, c.home = virtual.HoldClock(ctx), (*poll.Context)(ctx).Queue()
	c.cancel, c.result.Err = cancel, errGoexit
	if fn, b := drop.Take(&c.fn), c.hold.Bubble(); b == nil {
		go c.run(callCtx, fn)
	} else { // or it would race with the rest of the poll
		b.Ask(virtual.Order{}, func() bool { go c.run(callCtx, fn); return true })
	}
}

// run keeps its frames few and small, so that the wake fits in a new goroutine's stack.
func (c *call[T]) run(ctx context.Context, fn func(context.Context) (T, error)) {
	defer c.end()
	c.result.Value, c.result.Err = fn(ctx)
}

func (c *call[T]) end() {
	if v := recover(); v != nil {
		c.result.Err, c.panicked = (*future.PanicError)(panics.New(v)), true
	}
	if c.slots != nil {
		c.slots.sem.Give(nil, 1, new(bool))
	}
	c.mu.Lock()
	c.returned = true
	wk, dropped := drop.Take(&c.waker), c.dropped
	c.mu.Unlock()
	if dropped {
		c.discard()
	} else if wk != nil {
		wk.Wake()
	}
	c.hold.Release()
}

// discard throws away a result that nobody will look at. A panic is not to be lost.
func (c *call[T]) discard() {
	r := drop.Take(&c.result)
	if e, ok := errors.AsType[*future.PanicError](r.Err); ok && c.panicked {
		c.home.Report(panics.List{(*panics.Panic)(e)})
	}
	c.home.Report(panics.Try(r.Drop))
}

func (c *call[T]) Drop() {
	// A call that keeps its place keeps virtual time from overtaking those behind it.
	if c.slots == nil || c.fn != nil {
		c.hold.Release()
	}
	if drop.Take(&c.fn) != nil && c.waiter != nil {
		c.slots.sem.Leave(c.waiter)
	}
	if cancel := drop.Take(&c.cancel); cancel != nil {
		cancel()
		c.mu.Lock()
		c.dropped, c.waker = true, nil
		returned := c.returned
		c.mu.Unlock()
		if returned {
			c.discard()
		}
	}
}
