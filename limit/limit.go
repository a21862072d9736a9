// Package limit provides rate limits that follow the executor's clock, which in a
// simulation is virtual.
//
// Make a limiter with [New], and await [Limiter.Wait] before each call that it limits.
//
// It is built on [golang.org/x/time/rate], and is a package of its own so that only
// its users import that. To limit how many things run at once, see package lock.
package limit

import (
	"errors"
	"fmt"
	"math"
	"time"

	"golang.org/x/time/rate"

	"github.com/futures/futures/delay"
	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/leaf/drop"
	"github.com/futures/futures/internal/leaf/panics"
	"github.com/futures/futures/internal/rt/line"
)

// ErrImpossible is the error of asking a Limiter for what it can never give.
var ErrImpossible = errors.New("limit: impossible request")

// A Limiter is a bucket of tokens that refills at a steady rate. Waiters are served in
// the order of their first polls, so a large request holds up smaller ones. A waiter
// that its task has stopped polling is passed over when those behind it are due. After
// a stall, as many are served at once as there are tokens.
//
// It is safe for concurrent use, across executors that have the same clock. So make a
// new one for each simulation. The zero Limiter is not usable. Make one with [New].
type Limiter struct{ queue queue }

// New returns a Limiter that holds at most burst tokens, starts full, and gains r tokens
// a second. With [rate.Inf] nobody waits, whatever the burst.
//
// To keep up the rate when timers fire late, waiters may catch up by 5 ms at most. A
// longer stall does not make the next burst any larger than that.
func New(r rate.Limit, burst int) *Limiter {
	return &Limiter{queue{bucket: bucket{Limiter: rate.NewLimiter(r, burst)}}}
}

// Wait is [Limiter.WaitN] for one token.
func (l *Limiter) Wait() future.Future[future.Result[future.Unit]] { return l.WaitN(1) }

// WaitN returns a future that waits for n tokens and takes them. It fails at once with
// [ErrImpossible] if the rate is not positive, or if n is negative or more than the burst.
//
// The tokens are taken in the poll that is ready. So a wait that is dropped costs
// nothing, and those behind it move up.
func (l *Limiter) WaitN(n int) future.Future[future.Result[future.Unit]] {
	panics.NeedConstructor("limit.Limiter", "limit.New", l != nil && l.queue.bucket.Limiter != nil)
	var err error
	switch r, burst := l.queue.bucket.Limit(), l.queue.bucket.Burst(); {
	case r <= 0 || math.IsNaN(float64(r)):
		err = fmt.Errorf("%w: the rate is %v", ErrImpossible, r)
	case n < 0 || n > burst && r < rate.Inf:
		err = fmt.Errorf("%w: asked for %d, with a burst of %d", ErrImpossible, n, burst)
	case n > 0 && r < rate.Inf:
		return &wait{limiter: l, waiter: line.Waiter{Want: n}}
	}
	return future.Value(future.Err[future.Unit](err))
}

type wait struct {
	limiter *Limiter // nil at the end
	started bool
	since   time.Time
	waiter  line.Waiter // its Want is the number of tokens
	timer   delay.Delay // for the tokens, while it is first in line
}

// Poll reserves nothing ahead of time. Cancelling a reservation of package rate returns no
// token once enough later ones have been made, and needs the time, which Drop cannot ask for.
func (w *wait) Poll(ctx *future.Context) future.Poll[future.Result[future.Unit]] {
	if w.limiter == nil {
		panics.Finished("limit.Limiter.Wait")
	}
	q := &w.limiter.queue
	for {
		now := delay.Monotonic(ctx)
		if !w.started {
			w.started, w.since = true, now
		}
		w.timer.Drop()
		served, left, watchdog := q.serve(ctx, &w.waiter, w.since, now)
		if served {
			w.limiter = nil
			return future.Ready(future.Ok(future.Unit{}))
		}
		if watchdog != nil {
			watchdog.start(ctx)
		}
		if left == 0 {
			return future.Pending[future.Result[future.Unit]]()
		}
		w.timer.Reset(left)
		if !w.timer.Poll(ctx).IsReady() {
			return future.Pending[future.Result[future.Unit]]()
		}
	}
}

func (w *wait) Describe() future.Wait {
	return future.Wait{What: "rate limit", Detail: fmt.Sprint("wants ", w.waiter.Want), Due: w.timer.Describe().Due}
}

func (w *wait) Drop() {
	if l := drop.Take(&w.limiter); l != nil && w.started {
		w.timer.Drop()
		l.queue.leave(&w.waiter)
	}
}
