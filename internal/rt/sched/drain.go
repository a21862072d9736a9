package sched

import (
	"slices"

	"github.com/futures/futures/internal/leaf/drop"
	"github.com/futures/futures/internal/rt/poll"
	"github.com/futures/futures/waker"
)

// A Drain waits until its task is the only one alive. The zero value is ready to use.
type Drain struct {
	set   *Set        // nil unless in set.drains
	waker waker.Waker // guarded by the set's locks; nil once woken
	idler *poll.Idler
}

// Poll reports whether the running task is the only one alive. If not, it
// arranges a wake.
func (d *Drain) Poll(c *poll.Context) bool {
	d.Drop()
	if c.Task() == nil {
		return true
	}
	s := SubsetOf(c.Task().Home()).set
	busy := s.hasReady() // ready tasks may not be listed yet
	s.lockAll()
	// Another goroutine may be ending a task that is already unlisted, and yet spawn.
	live, borrowed := s.count()
	alone := borrowed <= 1 && (live == 0 || live == 1 && c.Task().Place().Listed)
	if !alone {
		d.set, d.waker = s, c.Waker()
		s.drains = append(s.drains, d)
	}
	s.unlockAll()
	if alone && busy {
		d.idler = new(poll.Idler)
		d.idler.Poll(c)
	}
	return alone && !busy
}

func (s *Set) hasReady() bool {
	if s.owner != nil {
		for _, q := range s.owner.Subsets() {
			if q.Ready.Len() > 0 {
				return true
			}
		}
	}
	return false
}

// Drop ends the wait.
func (d *Drain) Drop() {
	if d.idler != nil {
		drop.Take(&d.idler).Drop()
	}
	if s := d.set; s != nil {
		s.lockAll()
		s.drains = slices.DeleteFunc(s.drains, func(other *Drain) bool { return other == d })
		d.set, d.waker = nil, nil
		s.unlockAll()
	}
}

// wakeDrains wakes the Drains if they may be over, through c unless that is nil.
func (s *Set) wakeDrains(c *poll.Context) {
	var wakers []waker.Waker
	s.lockAll()
	if live, borrowed := s.count(); live <= 1 && borrowed == 0 { // a task that drains may not be listed yet
		for _, d := range s.drains {
			if d.waker != nil {
				wakers = append(wakers, drop.Take(&d.waker))
			}
		}
	}
	s.unlockAll()
	for _, wk := range wakers {
		poll.Wake(c, wk)
	}
}
