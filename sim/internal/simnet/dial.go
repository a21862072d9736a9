package simnet

import (
	"net"
	"net/netip"
	"os"
	"slices"
	"strings"
	"syscall"
	"time"

	"github.com/futures/futures/delay"
	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/leaf/drop"
	"github.com/futures/futures/internal/simulated/machine"
)

// connectLimit is when Linux gives up on a peer that does not answer.
const connectLimit = 127 * time.Second

// Dial implements machine.Network. It sends the first segment at once.
func (st *Stack) Dial(network, text string) future.Future[future.Result[machine.Stream]] {
	n := st.node.net
	n.lock()
	defer n.unlock()
	remote, err := n.resolve(network, text)
	if err != nil {
		return future.Value(future.Err[machine.Stream](&net.OpError{Op: "dial", Net: network, Err: err}))
	}
	d := &dialing{network: network, remote: remote, limit: delay.For(connectLimit)}
	d.socket, err = st.connect(remote)
	if err != nil {
		return future.Value(d.failure(err))
	}
	return d
}

// connect makes both ends of a connection. The far one gets its stack when it hears of it.
func (st *Stack) connect(remote address) (*socket, error) {
	node, n := st.node, st.node.net
	target, local := n.byIP[remote.Addr()], address{}
	if node.isLocal(remote) {
		target = node
	}
	switch {
	case st.down:
		return nil, syscall.ENETDOWN
	case target == nil:
		return nil, syscall.EHOSTUNREACH
	case st.hasFile(remote):
		bound, err := st.follow(remote)
		if err != nil {
			return nil, err
		}
		remote = bound
	case remote.unix() && !strings.HasPrefix(remote.path, "@") && !st.inUse(remote, false):
		return nil, syscall.ENOENT
	case !remote.unix():
		source := node.ip
		if ip := remote.Addr(); ip.IsUnspecified() {
			source, remote.AddrPort = localhost, netip.AddrPortFrom(localhost, remote.Port())
		} else if ip.IsLoopback() {
			source = localhost
		}
		local.AddrPort = netip.AddrPortFrom(source, st.freePort())
		if local.Port() == 0 {
			return nil, syscall.EADDRNOTAVAIL
		}
	}
	near := &socket{link: n.link(node, target), local: local, port: remote.Port(), room: window, dialled: true}
	far := &socket{link: n.link(target, node), local: remote, port: remote.Port(), room: window, peer: near}
	near.peer, near.dice, far.dice = far, near.link.socketDice(near.link), near.link.socketDice(far.link)
	near.number, far.number, n.sockets = n.sockets+1, n.sockets+2, n.sockets+2
	st.add(near)
	near.send(segment{kind: syn})
	return near, nil
}

type dialing struct {
	network string
	remote  address
	socket  *socket // nil at the end
	limit   *delay.Delay
}

func (d *dialing) Poll(ctx *future.Context) future.Poll[future.Result[machine.Stream]] {
	connected, err := d.socket.awaitAnswer(ctx)
	switch {
	case connected:
		d.limit.Drop()
		return future.Ready(future.Ok[machine.Stream](drop.Take(&d.socket)))
	case err == nil && !d.limit.Poll(ctx).IsReady():
		return future.Pending[future.Result[machine.Stream]]()
	case err == nil:
		err = syscall.ETIMEDOUT
	}
	d.Drop()
	return future.Ready(d.failure(err))
}

func (s *socket) awaitAnswer(ctx *future.Context) (connected bool, err error) {
	s.net().lock()
	defer s.net().unlock()
	if s.closed { // its process has ended, but a goroutine cannot be dropped
		return false, net.ErrClosed
	}
	if !s.connected {
		s.writer = ctx.Waker()
	}
	return s.connected, s.err
}

func (d *dialing) failure(err error) future.Result[machine.Stream] {
	return future.Err[machine.Stream](&net.OpError{
		Op: "dial", Net: d.network, Addr: d.remote.net(), Err: os.NewSyscallError("connect", err),
	})
}

func (d *dialing) Drop() {
	if s := drop.Take(&d.socket); s != nil {
		d.limit.Drop()
		s.net().lock()
		defer s.net().unlock()
		s.giveUp()
	}
}

// giveUp ends a dial. One that a blocked link has kept from the peer is simply forgotten. If
// it waited there to send a reset, retries would use up the ports in a long partition.
func (s *socket) giveUp() {
	if s.closed || !s.link.blocked() || s.out.Len() == 0 || s.out.At(0).kind != syn {
		s.abort()
		return
	}
	s.out.Pop()
	s.link.stalled = slices.DeleteFunc(s.link.stalled, func(other *socket) bool { return other == s })
	s.shut()
}

func (d *dialing) Describe() future.Wait {
	return future.Wait{What: "socket dial", Detail: d.remote.net().String()}
}
