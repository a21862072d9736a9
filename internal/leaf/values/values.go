// Package values stacks contexts for the sake of their values alone.
package values

import (
	"context"
	"reflect"
	"slices"
	"sync"
	"sync/atomic"
	"time"
)

// A Layer is a context that is never cancelled. It has the values of Own, and then those of
// the context that it was put over, if any.
type Layer struct {
	Own   context.Context
	outer context.Context

	// Own is often derived from outer, so that a lookup gets there twice, and 2ⁿ times to a
	// layer that is n below. Each layer therefore remembers the last lookup that it has failed.
	lookups *lookups // shared by a stack of two or more
	failed  atomic.Uint64
}

// Over returns a Layer that looks in own, and then in outer.
func Over(own, outer context.Context) *Layer {
	if below, ok := outer.(*Layer); ok && hides(own, below.Own) && below.outer != nil {
		outer = below.outer
	}
	l := &Layer{Own: own, outer: outer}
	if below, ok := outer.(*Layer); ok && below.outer != nil {
		l.lookups = below.lookups
		if l.lookups == nil {
			l.lookups = new(lookups)
		}
	}
	return l
}

// Deadline implements context.Context.
func (*Layer) Deadline() (never time.Time, ok bool) { return never, false }

// Done implements context.Context.
func (*Layer) Done() <-chan struct{} { return nil }

// Err implements context.Context.
func (*Layer) Err() error { return nil }

// Value implements context.Context.
func (l *Layer) Value(key any) any {
	if l.lookups == nil || !reflect.ValueOf(key).Comparable() {
		return l.find(key)
	}
	id := l.lookups.join(key)
	defer l.lookups.leave(id)
	if l.failed.Load() == id {
		return nil
	}
	found := l.find(key)
	if found == nil {
		l.failed.Store(id)
	}
	return found
}

func (l *Layer) find(key any) any {
	if found := l.Own.Value(key); found != nil || l.outer == nil {
		return found
	}
	return l.outer.Value(key)
}

// lookups numbers the lookups in progress. A call that comes back through another package's
// context brings nothing but its key, so calls for one key that overlap count as one lookup.
// No failure is remembered for longer, because some contexts gain values. Such a value may still
// be missed for as long as other goroutines keep looking up its key.
type lookups struct {
	mu     sync.Mutex
	last   uint64
	active []lookup
}

type lookup struct {
	key   any
	id    uint64
	calls int
}

func (s *lookups) join(key any) (id uint64) {
	s.mu.Lock()
	defer s.mu.Unlock()
	i := slices.IndexFunc(s.active, func(l lookup) bool { return l.key == key })
	if i < 0 {
		s.last++
		i, s.active = len(s.active), append(s.active, lookup{key: key, id: s.last})
	}
	s.active[i].calls++
	return s.active[i].id
}

func (s *lookups) leave(id uint64) {
	s.mu.Lock()
	defer s.mu.Unlock()
	i := slices.IndexFunc(s.active, func(l lookup) bool { return l.id == id })
	s.active[i].calls--
	if s.active[i].calls == 0 {
		s.active = slices.Delete(s.active, i, i+1)
	}
}

// Mark returns a context with one value. Put straight over a mark of the same key, it replaces
// that, so a task that marks its successors keeps no chain of its forebears.
func Mark(key, value any) context.Context {
	return mark{context.WithValue(context.Background(), key, value), key}
}

type mark struct {
	context.Context
	key any
}

func hides(upper, lower context.Context) bool {
	a, isMark := upper.(mark)
	b, _ := lower.(mark)
	return isMark && a.key == b.key
}
