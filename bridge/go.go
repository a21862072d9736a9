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

// Go returns a future that calls fn on a new goroutine, at its first poll, and
// gives its result. A panic in fn becomes a *[future.PanicError].
//
// The context of fn has the values of [future.Context.Values], and is cancelled
// if the future is dropped. It is not cancelled when fn returns, so fn may return
// something that still uses it, such as an HTTP response.
//
// Drop does not wait for fn, and so neither does task.Run. A result that comes
// late is discarded, as by [future.Discard], and a late panic is reported.
func Go[T any](fn func(context.Context) (T, error)) future.Future[future.Result[T]] {
	return GoLimited(nil, fn)
}

// A Limiter bounds how many calls of [GoLimited] are in progress at once. It is
// safe for concurrent use, across executors.
type Limiter struct {
	size int
	sem  line.Semaphore
}

// NewLimiter returns a Limiter of n calls. It panics if n is not positive.
func NewLimiter(n int) *Limiter {
	if n <= 0 {
		panic("bridge.NewLimiter: the limit must be positive")
	}
	return &Limiter{size: n}
}

// GoLimited is like [Go], but first waits, first come first served and with no
// goroutine, until l has room. A call keeps its place until fn returns, even if
// its future is dropped, and a simulation's clock waits that long for it. A nil
// Limiter sets no limit.
//
// A timeout around the future includes the wait. For one that starts with the call,
// use [context.WithTimeout] inside fn.
func GoLimited[T any](l *Limiter, fn func(context.Context) (T, error)) future.Future[future.Result[T]] {
	panics.NeedFunc("bridge.Go", fn != nil)
	if l != nil && l.size == 0 {
		panic("bridge.GoLimited: the Limiter is not from NewLimiter")
	}
	return &call[T]{limiter: l, fn: fn}
}

type call[T any] struct {
	limiter *Limiter
	waiter  *line.Waiter                     // made only for a limiter
	fn      func(context.Context) (T, error) // nil once started
	cancel  context.CancelFunc               // nil unless the call is out
	hold    *virtual.Hold
	home    *poll.Queue // where late panics are reported

	// The goroutine writes result and panicked before it sets returned.
	result   future.Result[T]
	panicked bool
	mu       sync.Mutex
	waker    waker.Waker
	returned bool
	dropped  bool
}

var errGoexit = errors.New("bridge: the work called runtime.Goexit")

func (c *call[T]) Poll(ctx *future.Context) future.Poll[future.Result[T]] {
	if c.fn != nil {
		if !c.admit(ctx) {
			return future.Pending[future.Result[T]]()
		}
		c.start(ctx)
	}
	if c.cancel == nil {
		panics.Finished("bridge.Go")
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
	if c.fn != nil && c.limiter != nil {
		return future.Wait{What: "room for a blocking call", Detail: fmt.Sprint("limit ", c.limiter.size)}
	}
	return future.Wait{What: "blocking call"}
}

// admit reports whether the limiter has room, and if not arranges a wake.
func (c *call[T]) admit(ctx *future.Context) bool {
	if c.limiter == nil {
		return true
	}
	if c.waiter == nil {
		c.waiter = new(line.Waiter)
	}
	ok := c.limiter.sem.Poll(ctx, c.limiter.size, 1, c.waiter)
	if !ok && c.hold == nil { // the calls ahead may be another executor's
		c.hold = virtual.HoldOpen(ctx)
	}
	return ok
}

func (c *call[T]) start(ctx *future.Context) {
	c.hold.Release()
	c.hold, c.home = virtual.HoldClock(ctx), (*poll.Context)(ctx).Queue()
	// The end of Run's context reaches fn as a drop. Were it passed on directly,
	// fn's error might overtake the cause that Run is to return.
	callCtx, cancel := context.WithCancel(ctx.Values())
	c.cancel, c.result.Err = cancel, errGoexit
	go c.run(callCtx, drop.Take(&c.fn))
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
	if c.limiter != nil {
		c.limiter.sem.Give(nil, 1, new(bool))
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
	if c.limiter == nil || c.fn != nil {
		c.hold.Release()
	}
	if drop.Take(&c.fn) != nil && c.waiter != nil {
		c.limiter.sem.Leave(c.waiter)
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
