//nolint:unused // used by generated code
package lock

import "github.com/futures/futures/future"

// This file is for the code that asyncc generates. That tool exports every name here that
// begins with "asyncc", so none of them is part of the API.
//
// A type named for a function is the future of that function, as a value that can live in
// the frame of a compiled body. Its asynccInit takes the arguments.

// A framedLocking is a locking whose Guard is apart, since that may outlive it.
type framedLocking struct{ request }

func (l *framedLocking) Poll(ctx *future.Context) future.Poll[*Guard] {
	if sem := l.poll(ctx, "lock: Lock or RLock"); sem != nil {
		return future.Ready((&Guard{sem: sem, n: l.n}).taken(ctx))
	}
	return future.Pending[*Guard]()
}

func (l *framedLocking) Describe() future.Wait { return l.describeLock() }

type (
	asynccMutexLock    struct{ framedLocking }
	asynccRWMutexLock  struct{ framedLocking }
	asynccRWMutexRLock struct{ framedLocking }
)

func (l *asynccMutexLock) asynccInit(m *Mutex) *framedLocking {
	l.sem, l.size, l.n = &m.sem, all, all
	return &l.framedLocking
}

func (l *asynccRWMutexLock) asynccInit(m *RWMutex) *framedLocking {
	l.sem, l.size, l.n = &m.sem, all, all
	return &l.framedLocking
}

func (l *asynccRWMutexRLock) asynccInit(m *RWMutex) *framedLocking {
	l.sem, l.size, l.n = &m.sem, all, 1
	return &l.framedLocking
}

// A method named for another does the same, and wakes through ctx unless that is nil.

func (g *Guard) asynccUnlock(ctx *future.Context)     { g.unlock(ctx) }
func (p *Permit) asynccRelease(ctx *future.Context)   { p.releaseOnce(ctx) }
func (n *Notify) asynccNotifyOne(ctx *future.Context) { n.one(ctx) }
func (n *Notify) asynccNotifyAll(ctx *future.Context) { n.all(ctx) }
