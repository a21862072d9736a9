package futuretest

import (
	"errors"
	"slices"
	"sync/atomic"

	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/rt/poll"
)

var errKept = errors.New("a Context was used after its poll had returned; keep ctx.Waker(), never ctx")

// oldContexts are the Contexts of a play's past polls, which nothing may use again.
type oldContexts struct {
	used []func() bool
	// relayedLate is set by a call of Wake on one of them, which leaves no trace in it.
	relayedLate atomic.Bool
}

func (o *oldContexts) add(ctx *future.Context) {
	o.used = append(o.used, (*poll.Context)(ctx).Expire())
}

func (o *oldContexts) check() error {
	if o.relayedLate.Load() || slices.ContainsFunc(o.used, func(used func() bool) bool { return used() }) {
		return errKept
	}
	return nil
}

// A spy is a Waker that sees which Context a wake comes through.
type spy struct {
	*Waker
	old *oldContexts
}

// Relay implements poll.Relay.
func (s spy) Relay(ctx *poll.Context) {
	// Only an expired Context has a task that no executor has taken.
	if ctx != nil && ctx.Task() != nil && ctx.Task().Home() == nil {
		s.old.relayedLate.Store(true)
	}
	s.Wake()
}
