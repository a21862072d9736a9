package simnet

import (
	"net"
	"net/netip"
	"os"
	"slices"
	"syscall"

	"github.com/futures/futures/internal/leaf/drop"
	"github.com/futures/futures/internal/simulated/machine"
	"github.com/futures/futures/waker"
)

type listener struct {
	stack     *Stack
	addr      address
	files     Files // of the process that made it
	reusePort bool
	backlog   []*socket
	acceptor  waker.Waker
	closed    bool
}

// Listen implements machine.Network.
func (st *Stack) Listen(network, text string, reusePort bool) (machine.Listener, error) {
	n := st.node.net
	n.lock()
	defer n.unlock()
	addr, err := n.resolve(network, text)
	if err != nil {
		return nil, &net.OpError{Op: "listen", Net: network, Err: err}
	}
	asked := addr
	if !addr.unix() && addr.Port() == 0 {
		addr.AddrPort = netip.AddrPortFrom(addr.Addr(), st.freePort())
	}
	switch {
	case st.hasFile(addr):
		addr, err = st.lookUp(addr, st.Files.MakeSocket)
	case st.down:
		err = syscall.ENETDOWN
	case !st.node.isLocal(addr):
		err = syscall.EADDRNOTAVAIL
	case !addr.unix() && addr.Port() == 0 || st.inUse(addr, reusePort) || n.Strict && st.dialledFrom(addr):
		err = syscall.EADDRINUSE
	}
	if err != nil {
		return nil, &net.OpError{Op: "listen", Net: network, Addr: asked.net(), Err: os.NewSyscallError("bind", err)}
	}
	l := &listener{stack: st, addr: addr, files: st.Files, reusePort: reusePort}
	st.listeners = append(st.listeners, l)
	return l, nil
}

func (st *Stack) inUse(a address, reusePort bool) bool {
	return slices.ContainsFunc(st.listeners, func(l *listener) bool {
		return (l.addr.covers(a) || a.covers(l.addr)) && (!reusePort || !l.reusePort)
	})
}

// dialledFrom reports whether a connection that st has dialled holds a.
func (st *Stack) dialledFrom(a address) bool {
	return !a.unix() && st.ports[a.Port()] > 0 &&
		slices.ContainsFunc(st.sockets, func(s *socket) bool { return s.dialled && a.covers(s.local) })
}

// listenerAt returns a listener that takes connections to a, or nil.
func (st *Stack) listenerAt(a address) (chosen *listener) {
	found := 0
	for _, l := range st.listeners {
		if !l.addr.covers(a) {
			continue
		}
		found++
		if st.node.dice.IntN(found) == 0 {
			chosen = l
		}
	}
	return chosen
}

func (l *listener) Addr() net.Addr { return l.addr.net() }

func (l *listener) Accept(wk waker.Waker) (machine.Stream, bool, error) {
	n := l.stack.node.net
	n.lock()
	defer n.unlock()
	switch {
	case l.closed:
		return nil, true, net.ErrClosed
	case l.stack.holdsBack(wk):
		return nil, false, nil
	case len(l.backlog) == 0:
		l.acceptor = wk
		return nil, false, nil
	}
	s := drop.Take(&l.backlog[0])
	l.backlog = l.backlog[1:]
	return s, true, nil
}

// Close resets the connections that have not been accepted.
func (l *listener) Close() error {
	st := l.stack
	st.node.net.lock()
	defer st.node.net.unlock()
	if l.addr.file != nil && !l.closed {
		st.unlinkLater(l)
	}
	l.closed, l.acceptor = true, nil
	st.listeners = slices.DeleteFunc(st.listeners, func(other *listener) bool { return other == l })
	for _, s := range drop.Take(&l.backlog) {
		s.abort()
	}
	return nil
}
