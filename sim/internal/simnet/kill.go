package simnet

import (
	"maps"
	"slices"
)

// Kill closes every socket of st, as the kernel does when their process dies. st goes on to serve
// the next process. What is left of the old one must use dead, on which nothing can be opened.
func (st *Stack) Kill() (dead *Stack) {
	n := st.node.net
	n.lock()
	st.forgetHeldBack()
	var open []interface{ Close() error }
	for _, l := range st.listeners {
		n.wake(&l.acceptor)
		open = append(open, l)
	}
	for _, port := range slices.Sorted(maps.Keys(st.packets)) {
		for _, s := range st.packets[port] {
			open = append(open, s)
		}
	}
	for _, s := range slices.Clone(st.sockets) {
		if s.connected {
			open = append(open, s)
		} else if s.dialled {
			s.giveUp()
		}
	}
	n.unlock()
	for _, s := range open {
		_ = s.Close()
	}
	return &Stack{node: st.node, down: true}
}
