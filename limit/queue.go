package limit

import (
	"sync"
	"time"

	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/rt/line"
)

// A queue shares out a bucket's tokens among waiters.
//
// Only a poll can read the clock. So the first in line sets a timer, and whoever is served
// makes an offer to as many of the rest as there are tokens for. If there are none, the next
// gets an offer all the same, which it declines in order to set its timer.
type queue struct {
	sync.Mutex
	bucket    bucket
	line      line.Line
	available float64 // the tokens that were left for the line when one was last served
	offered   float64 // the tokens that the open offers are for
	offers    int

	timed    *line.Waiter // the first in line, once it has set its timer
	watchdog *watchdog    // on timed, once another waits behind it
}

// serve gives w its tokens, or else has it wait in line. If left is not zero, w must be polled
// again after that time. If there is a watchdog, the caller must start it.
func (q *queue) serve(ctx *future.Context, w *line.Waiter, since, now time.Time) (served bool, left time.Duration, _ *watchdog) {
	var wakes line.Wakes
	q.Lock()
	defer q.unlock(ctx, &wakes)
	want, first := float64(w.Want), q.line.Leads(w)
	if w.Offered() {
		q.line.Decline(w)
		q.takeBack(w)
		first, since = true, time.Time{}
	} else {
		want += q.offered
	}
	due := q.bucket.due(want, since, now)
	if first && !due.After(now) {
		q.bucket.take(w.Want, due)
		q.available = q.bucket.available(now)
		q.remove(w, &wakes)
		return true, 0, nil
	}
	if first {
		q.available = 0
	}
	q.line.Wait(ctx, w)
	if first && q.offers == 0 && q.line.Front() == w {
		q.untime(&wakes)
		q.timed, left = w, due.Sub(now)
	}
	return false, left, q.needWatchdog(now, &wakes)
}

// needWatchdog returns a new watchdog if the first in line holds up another, and has none, or
// only one that was set for a larger request, which has left.
func (q *queue) needWatchdog(now time.Time, wakes *line.Wakes) *watchdog {
	if q.timed == nil || q.line.Behind(q.timed) == nil {
		return nil
	}
	both := float64(q.timed.Want) + float64(q.line.Behind(q.timed).Want)
	if q.watchdog != nil {
		if q.watchdog.tokens <= both {
			return nil
		}
		wakes.Add((*dismissal)(q.watchdog))
	}
	q.watchdog = &watchdog{queue: q, tokens: both, after: max(q.bucket.due(both, now, now).Sub(now), lateness)}
	return q.watchdog
}

// leave ends the wait of w.
func (q *queue) leave(w *line.Waiter) {
	var wakes line.Wakes
	q.Lock()
	q.remove(w, &wakes)
	q.unlock(nil, &wakes)
}

func (q *queue) remove(w *line.Waiter, wakes *line.Wakes) {
	if q.line.Leave(w) {
		q.takeBack(w)
	}
	if q.timed == w {
		q.untime(wakes)
	}
}

func (q *queue) takeBack(w *line.Waiter) {
	q.offers--
	q.offered -= float64(w.Want)
	if q.offers == 0 {
		q.offered = 0 // whatever rounding has left
	}
}

func (q *queue) untime(wakes *line.Wakes) {
	if q.watchdog != nil {
		wakes.Add((*dismissal)(q.watchdog))
	}
	q.timed, q.watchdog = nil, nil
}

// offer makes the offers that the tokens allow, and sees to it that someone minds the clock.
func (q *queue) offer(wakes *line.Wakes) {
	for w := q.line.Front(); w != nil; w = q.line.Front() {
		if q.offered+float64(w.Want) > q.available && (q.offers > 0 || w == q.timed) {
			return
		}
		q.untime(wakes)
		q.offers++
		q.offered += float64(w.Want)
		q.line.Offer(wakes)
	}
	if q.offers == 0 {
		q.available = 0 // a later line has no time to make up
	}
}

// PassOn implements line.Keeper.
func (q *queue) PassOn(_ *line.Line, w *line.Waiter, wakes *line.Wakes) {
	q.takeBack(w)
	q.offer(wakes)
}

func (q *queue) unlock(ctx *future.Context, wakes *line.Wakes) {
	q.offer(wakes)
	q.line.Watch(ctx, q, wakes)
	q.Unlock()
	wakes.Send(ctx)
}
