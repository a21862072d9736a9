package sched

import (
	"slices"

	"github.com/futures/futures/waker"
)

// A Drain waits until its task is the only one alive. The zero value is ready to use.
type Drain struct {
	set   *Set        // nil unless in set.drains
	waker waker.Waker // guarded by set.mu
	idler *Idler
}

// Poll reports whether the running task is the only one alive. If not, it
// arranges a wake.
func (d *Drain) Poll(c *Context) bool {
	d.Drop()
	s := c.worker.set
	if s == nil {
		return true
	}
	busy := s.loop != nil && s.loop.hasReady() // ready tasks may not be listed yet
	s.mu.Lock()
	alone := s.settling == 0 && (len(s.live) == 0 || len(s.live) == 1 && s.live[0] == c.task)
	if !alone {
		d.set, d.waker = s, c.Waker()
		s.drains = append(s.drains, d)
	}
	s.mu.Unlock()
	if alone && busy {
		d.idler = new(Idler)
		d.idler.Poll(c)
	}
	return alone && !busy
}

// Drop ends the wait.
func (d *Drain) Drop() {
	if d.idler != nil {
		d.idler.Drop()
		d.idler = nil
	}
	if s := d.set; s != nil {
		s.mu.Lock()
		s.drains = slices.DeleteFunc(s.drains, func(other *Drain) bool { return other == d })
		d.set, d.waker = nil, nil
		s.mu.Unlock()
	}
}

// drained returns the wakers of the Drains that may be over. The caller holds mu.
func (s *Set) drained() (wakers []waker.Waker) {
	if len(s.live) <= 1 && s.settling == 0 { // a task that drains may not be listed yet
		for _, d := range s.drains {
			wakers = append(wakers, d.waker)
		}
	}
	return wakers
}
