// Package limit provides rate limits that follow the executor's clock, which in a
// simulation is virtual.
//
// It is built on [golang.org/x/time/rate], and is a package of its own so that only
// its users import that. To limit how many things run at once, see package lock.
package limit

import (
	"errors"
	"fmt"
	"math"
	"sync/atomic"
	"time"

	"golang.org/x/time/rate"

	"github.com/futures/futures/delay"
	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/drop"
	"github.com/futures/futures/internal/line"
	"github.com/futures/futures/internal/panics"
)

// ErrImpossible is the error of asking a Limiter for what it can never give.
var ErrImpossible = errors.New("limit: impossible request")

// lateness is how far back a waiter may date the taking of its tokens. Real timers fire
// late, and a small bucket overflows meanwhile, which would lower the rate. Making up for
// any delay at all would release the whole line at once after a stall.
const lateness = 5 * time.Millisecond

// A Limiter is a bucket of tokens that refills at a steady rate. Waiters are served in
// the order of their first polls, so a large request holds up smaller ones. A waiter
// that its task has stopped polling is passed over when those behind it are due.
//
// It is safe for concurrent use, across executors that have the same clock. So make a
// new one for each simulation. The zero Limiter is not usable. Make one with [New].
type Limiter struct {
	bucket *rate.Limiter
	gate   line.Gate
	last   time.Time    // when tokens were last taken; guarded by the gate's turn
	wanted atomic.Int64 // the tokens that all who wait have asked for
}

// New returns a Limiter that holds at most burst tokens, starts full, and gains r tokens
// a second. With [rate.Inf] nobody waits, whatever the burst.
//
// To keep up the rate when timers fire late, waiters may catch up by 5 ms at most. A
// longer stall does not make the next burst any larger than that.
func New(r rate.Limit, burst int) *Limiter { return &Limiter{bucket: rate.NewLimiter(r, burst)} }

// Wait is [Limiter.WaitN] for one token.
func (l *Limiter) Wait() future.Future[future.Result[future.Unit]] { return l.WaitN(1) }

// WaitN returns a future that waits for n tokens and takes them. It fails at once with
// [ErrImpossible] if the rate is not positive, or if n is negative or more than the burst.
//
// The tokens are taken in the poll that is ready. So a wait that is dropped costs
// nothing, and those behind it move up.
func (l *Limiter) WaitN(n int) future.Future[future.Result[future.Unit]] {
	panics.NeedConstructor("limit.Limiter", "limit.New", l != nil && l.bucket != nil)
	var err error
	switch r, burst := l.bucket.Limit(), l.bucket.Burst(); {
	case r <= 0 || math.IsNaN(float64(r)):
		err = fmt.Errorf("%w: the rate is %v", ErrImpossible, r)
	case n < 0 || n > burst && r < rate.Inf:
		err = fmt.Errorf("%w: asked for %d, with a burst of %d", ErrImpossible, n, burst)
	case n > 0 && r < rate.Inf:
		return &wait{limiter: l, n: n}
	}
	return future.Value(future.Err[future.Unit](err))
}

// take takes n tokens for a caller that has waited since the given time, or else returns
// how much longer it must wait. The caller has the turn.
func (l *Limiter) take(n int, since, now time.Time) (left time.Duration) {
	from := later(later(since, l.last), now.Add(-lateness))
	due := from.Add(l.timeToGain(float64(n) - l.bucket.TokensAt(from)))
	if due.After(now) {
		return due.Sub(now)
	}
	l.bucket.ReserveN(due, n) // AllowN could refuse over a rounding error
	l.last = due
	return 0
}

func (l *Limiter) timeToGain(tokens float64) time.Duration {
	d := math.Round(max(tokens, 0) / float64(l.bucket.Limit()) * float64(time.Second))
	if d >= float64(rate.InfDuration) {
		return rate.InfDuration
	}
	return time.Duration(d)
}

func later(a, b time.Time) time.Time {
	if a.After(b) {
		return a
	}
	return b
}

type wait struct {
	limiter *Limiter // nil at the end
	n       int
	started bool
	since   time.Time
	turn    line.Turn
	timer   future.Future[future.Unit] // for the tokens, or for watchLine
}

func (w *wait) Poll(ctx *future.Context) future.Poll[future.Result[future.Unit]] {
	l := w.limiter
	if l == nil {
		panics.Finished("limit.Limiter.Wait")
	}
	now := delay.Now(ctx)
	if !w.started {
		w.started, w.since = true, now
		l.wanted.Add(int64(w.n))
	}
	if ok, _ := l.gate.Enter(ctx, &w.turn); !ok {
		w.watchLine(ctx, now)
		return future.Pending[future.Result[future.Unit]]()
	}
	drop.Field(&w.timer)
	for left := l.take(w.n, w.since, now); left > 0; left = l.take(w.n, w.since, delay.Now(ctx)) {
		if w.sleep(ctx, left) {
			l.gate.Wait(ctx, &w.turn)
			return future.Pending[future.Result[future.Unit]]()
		}
	}
	w.leave(ctx)
	return future.Ready(future.Ok(future.Unit{}))
}

func (w *wait) Describe() future.Wait {
	return future.Wait{What: "rate limit", Detail: fmt.Sprint("wants ", w.n), Due: future.Describe(w.timer).Due}
}

// watchLine wakes the gate if w is still behind others when all should have been served.
// The first in line may be alive but no longer polled, and the gate then passes it over.
func (w *wait) watchLine(ctx *future.Context, now time.Time) {
	l := w.limiter
	if w.timer != nil {
		if !w.timer.Poll(ctx).IsReady() {
			return
		}
		l.gate.Wake()
	}
	left := l.timeToGain(float64(l.wanted.Load()) - l.bucket.TokensAt(now))
	if !w.sleep(ctx, max(left, lateness)) {
		ctx.Wake(ctx.Waker())
	}
}

// sleep arranges a wake after d, and returns false if d has passed already.
func (w *wait) sleep(ctx *future.Context, d time.Duration) bool {
	if w.timer = delay.For(d); w.timer.Poll(ctx).IsReady() {
		w.timer = nil
	}
	return w.timer != nil
}

// leave ends the wait. ctx may be nil.
func (w *wait) leave(ctx *future.Context) {
	if l := drop.Take(&w.limiter); l != nil && w.started {
		drop.Field(&w.timer)
		l.wanted.Add(-int64(w.n))
		l.gate.Leave(ctx, &w.turn, nil)
	}
}

func (w *wait) Drop() { w.leave(nil) }
