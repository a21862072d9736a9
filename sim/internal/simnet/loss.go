package simnet

import (
	"slices"
	"syscall"
	"time"

	"github.com/futures/futures/internal/simulated/virtual"
)

// This file is what becomes of a strict network's connections when packets do not get through.
// No probe or retransmission is an event of its own, so an idle connection costs nothing, and
// cannot hide a deadlock.

// These are the defaults of Linux.
const (
	retransmitLimit = 924 * time.Second // tcp_retries2
	longestBackoff  = 120 * time.Second
	firstSynGap     = time.Second
	arpLimit        = 3 * time.Second
)

// dialAgain follows a syn that has found no power. Half of the dials learn that the host is
// unreachable, as on its own subnet. The others try again after ever longer gaps.
func (s *socket) dialAgain() {
	if s.synGap == 0 {
		s.unreachable = s.dice.IntN(2) == 0
	}
	s.synGap = max(2*s.synGap, firstSynGap)
	if s.unreachable && s.synGap > arpLimit {
		s.fail(syscall.EHOSTUNREACH)
		return
	}
	s.net().after(s.synGap, func() {
		if !s.closed && s.err == nil {
			s.send(segment{kind: syn})
		}
	})
}

// watch times out the connections that use l, if it stays blocked. Keep-alive ends the idle
// ones. It does not probe while data is unacknowledged, so the others last longer.
func (l *Link) watch() {
	n, outage := l.from.net, l.outages
	n.after(keepAliveLimit, func() {
		if l.outages != outage || !l.timeOut((*socket).idle) {
			return
		}
		n.after(retransmitLimit-keepAliveLimit, func() {
			if l.outages == outage {
				l.timeOut(func(*socket) bool { return true })
			}
		})
	})
}

// timeOut fails the ends that are due, on both sides of l, and reports whether any are left.
func (l *Link) timeOut(due func(*socket) bool) (left bool) {
	for _, s := range slices.Concat(l.from.stack.sockets, l.to.stack.sockets) {
		switch {
		case s.link != l && s.peer.link != l || s.err != nil || s.dialled && !s.connected:
		case due(s):
			s.loseFrom(0)
			s.reset()
			s.fail(syscall.ETIMEDOUT)
		default:
			left = true
		}
	}
	return left
}

func (s *socket) idle() bool {
	for i := range s.out.Len() {
		if s.out.At(i).inStream() {
			return false
		}
	}
	return true
}

// backoff draws how long s takes to notice that a partition has healed. The gaps between
// retransmissions double, so that can be as long again as it has waited.
func (s *socket) backoff() time.Duration {
	if s.out.Len() == 0 {
		return 0
	}
	return virtual.Between(s.dice, 0, min(s.net().world.Now()-s.out.At(0).sent, longestBackoff))
}

// loseUnsent loses the end of what s has written, as the kernel will not send it, or not again.
func (s *socket) loseUnsent() {
	if s.net().Strict && s.out.Len() > 0 {
		s.loseFrom(s.dice.IntN(s.out.Len() + 1))
	}
}

// loseFrom leaves the segments in their places, since an arrival is set for the first.
func (s *socket) loseFrom(first int) {
	for i := first; i < s.out.Len(); i++ {
		if seg := s.out.At(i); seg.inStream() {
			seg.kind, seg.data = void, nil
		}
	}
}
