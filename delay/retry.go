package delay

import (
	"cmp"
	"math"
	"math/rand/v2"
	"time"

	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/leaf/panics"
	"github.com/futures/futures/task"
)

// A Backoff says how to retry. The zero value makes five attempts, 100, 200, 400
// and 800 ms apart.
type Backoff struct {
	// Attempts is the most there will be, counting the first. Zero means 5.
	Attempts int
	// Initial is the first wait. Zero means 100 ms.
	Initial time.Duration
	// Factor, at least 1, multiplies the wait after each attempt. Zero means 2.
	Factor float64
	// Max caps the wait. Zero means 30 s, or Initial if that is longer.
	Max time.Duration
	// Jitter, from 0 to 1, is the largest share of a wait that is cut at random.
	Jitter float64
	// Source supplies the jitter. Nil means [task.Rand]. Retries on different
	// goroutines may share it only if it is safe for concurrent use.
	Source rand.Source
	// RetryIf reports whether an error is worth another attempt. Nil means all are.
	RetryIf func(error) bool
	// RetryAfter returns the least wait that an error asks for, as HTTP's Retry-After does,
	// or zero. Jitter never cuts into that. If it is more than Max, Retry gives up with the
	// error, since an earlier attempt would be refused. Nil means that no error asks.
	RetryAfter func(error) time.Duration
	// OnAttempt, if it is set, hears of each attempt that finishes: its number, from 1, its
	// error, which is nil for a success, and the wait before the next, which is zero if there
	// will be none. Like the other functions here it is called in a poll, and must not block.
	OnAttempt func(n int, err error, wait time.Duration)
}

// Retry returns a future that calls attempt and waits for the result, again and
// again as b says, and gives the first success or the last error. Dropping it
// drops the attempt or the wait in progress. It panics if a field of b is out
// of range.
func Retry[T any](b Backoff, attempt func() future.Future[future.Result[T]]) future.Future[future.Result[T]] {
	b.Attempts, b.Factor = cmp.Or(b.Attempts, 5), cmp.Or(b.Factor, 2)
	b.Initial = cmp.Or(b.Initial, 100*time.Millisecond)
	b.Max = cmp.Or(b.Max, max(30*time.Second, b.Initial))
	if field := b.invalid(); field != "" {
		panic("delay.Retry: Backoff." + field + " is out of range")
	}
	panics.NeedFunc("delay.Retry", attempt != nil)
	type result = future.Future[future.Result[T]]
	failures := 0
	var try func(future.Unit) result
	try = func(future.Unit) result {
		f := attempt()
		if f == nil {
			panic("delay.Retry: the function returned a nil future")
		}
		if b.OnAttempt != nil {
			f = future.MapOk(f, func(v T) T { b.tell(failures+1, nil, 0); return v })
		}
		return future.OrElse(f, func(err error) result {
			failures++
			least, again := b.judge(failures, err)
			if !again {
				b.tell(failures, err, 0)
				return future.Value(future.Err[T](err))
			}
			return future.Then(b.wait(failures, err, least), try)
		})
	}
	return future.Then(future.Value(future.Unit{}), try)
}

// invalid names the first field that is out of range, if there is one.
func (b *Backoff) invalid() string {
	switch {
	case b.Attempts < 0:
		return "Attempts"
	case b.Initial < 0:
		return "Initial"
	case b.Factor < 1 || math.IsNaN(b.Factor):
		return "Factor"
	case b.Max < 0:
		return "Max"
	case b.Jitter < 0 || b.Jitter > 1 || math.IsNaN(b.Jitter):
		return "Jitter"
	}
	return ""
}

// judge reports whether another attempt follows err, and the least wait before it.
func (b *Backoff) judge(failures int, err error) (least time.Duration, again bool) {
	if failures == b.Attempts || b.RetryIf != nil && !b.RetryIf(err) {
		return 0, false
	}
	if b.RetryAfter != nil {
		least = b.RetryAfter(err)
	}
	return least, least <= b.Max
}

func (b *Backoff) tell(n int, err error, wait time.Duration) {
	if b.OnAttempt != nil {
		b.OnAttempt(n, err, wait)
	}
}

func (b *Backoff) wait(failures int, err error, least time.Duration) future.Future[future.Unit] {
	return future.OnFirstPoll(func(ctx *future.Context) future.Future[future.Unit] {
		d := b.Max
		if grown := float64(b.Initial) * math.Pow(b.Factor, float64(failures-1)); grown < float64(d) {
			d = time.Duration(grown)
		}
		if b.Jitter > 0 {
			rng := task.Rand(ctx)
			if b.Source != nil {
				rng = rand.New(b.Source)
			}
			d -= time.Duration(float64(d) * b.Jitter * rng.Float64())
		}
		d = max(d, least)
		b.tell(failures, err, d)
		return For(d)
	})
}
