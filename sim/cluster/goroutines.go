package cluster

import (
	"context"
	"errors"
	"net"
	"os"
	"syscall"
	"time"

	"github.com/futures/futures/aio"
	"github.com/futures/futures/bridge"
	"github.com/futures/futures/delay"
	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/leaf/panics"
	"github.com/futures/futures/internal/simulated/machine"
	"github.com/futures/futures/internal/simulated/virtual"
)

// Go is [Cluster.Start] for a program that runs on goroutines, such as a server of net/http. It
// calls main on a new goroutine at each boot, and treats its error or panic as Start does that of a
// future. It panics unless the scenario is wrapped in simtest.Bubble.
//
// The context of main ends at a crash, at a kill, at the end of the run, and when main fails.
// Goroutines cannot be killed, so they should return then. To keep those that do not from
// reaching anyone, their sockets fail, and the Host that main is given stands for that one boot:
// it never listens, dials or spawns again. So main should use that Host, and not the one that Go
// returns, which serves whichever boot is the latest.
func (c *Cluster) Go(name string, main func(ctx context.Context, h *Host) error) *Host {
	c.mustBeMade()
	panics.NeedFunc("cluster.Cluster.Go", main != nil)
	if c.world.Bubble == nil {
		panic("cluster.Cluster.Go: a simulation can wait for goroutines only in a bubble; wrap the scenario in simtest.Bubble")
	}
	type result = future.Result[future.Unit]
	return c.Start(name, func() future.Future[result] {
		h := c.Host(name)
		process := &Host{h.host, h.up}
		call := bridge.Do(func(ctx context.Context) (none future.Unit, err error) {
			err = main(context.WithValue(ctx, h.host, process), process)
			if err == nil {
				<-ctx.Done() // the goroutines that main has started go on
			}
			return none, err
		})
		return future.Then(call, func(r result) future.Future[result] {
			return future.OnFirstPoll(func(ctx *future.Context) future.Future[result] {
				if p, ok := errors.AsType[*future.PanicError](r.Err); ok {
					ctx.Repanic(p)
				}
				return future.Value(r)
			})
		})
	})
}

// Listen is [net.Listen] on h, for code that runs on goroutines. It never blocks, and is safe from
// any goroutine. The network is "tcp", "tcp4" or "unix". The listener and its connections are as
// from [aio.ToListener], and they last until the next crash or kill.
//
// A simulation can wait for goroutines only in simtest.Bubble. Elsewhere, a call that accepts,
// reads or writes returns an error that says so, and ends the run with it.
func (h *Host) Listen(network, address string) (net.Listener, error) {
	h.mustBeMade()
	if err := checkNetwork("listen", network); err != nil {
		return nil, err
	}
	h.mu.Lock()
	defer h.mu.Unlock()
	up := h.current()
	if up == nil {
		return nil, errDown("listen", network)
	}
	l, err := up.sockets.Listen(network, address, false)
	if err != nil {
		return nil, err
	}
	return aio.ToListener(aio.FromListener(machine.NetListener{Simulated: l})), nil
}

// DialContext is [net.Dialer.DialContext] on h, and fits the field of that name in an
// http.Transport. It blocks, so a task must not call it, except through package bridge. Otherwise
// it is like [Host.Listen]. While h is down it fails after a second, so that a goroutine which
// tries again at once lets time pass.
//
// A goroutine from before a restart cannot dial if it has its Host or its context from
// [Cluster.Go], or its context from package bridge. Nothing else tells it from a new one.
func (h *Host) DialContext(ctx context.Context, network, address string) (net.Conn, error) {
	h.mustBeMade()
	if err := checkNetwork("dial", network); err != nil {
		return nil, err
	}
	if err := h.cluster.world.Admit(); err != nil {
		return nil, &net.OpError{Op: "dial", Net: network, Err: err}
	}
	if process, ok := ctx.Value(h.host).(*Host); ok && h.process == nil {
		h = process
	}
	s, err := bridge.TryBlock(ctx, h.dial(ctx, network, address))
	if err == nil {
		return aio.ToConn(aio.FromConn(machine.NetConn{Simulated: s})), nil
	}
	if _, ok := errors.AsType[*net.OpError](err); !ok {
		err = &net.OpError{Op: "dial", Net: network, Err: err}
	}
	return nil, err
}

// dial waits for its turn, since the order of dials decides their ports and their dice.
func (h *Host) dial(ctx context.Context, network, address string) future.Future[future.Result[machine.Stream]] {
	h.mu.Lock()
	up := h.current()
	h.mu.Unlock()
	if up != nil {
		turn := make(chan struct{})
		up.Bubble.Ask(virtual.Order{Name: h.name + " " + address}, func() bool {
			if up.Paused && h.up == up {
				return false
			}
			close(turn)
			return true
		})
		select {
		case <-turn:
		case <-ctx.Done():
		}
	}
	h.mu.Lock()
	defer h.mu.Unlock()
	if up == nil || h.up != up || ctx.Err() != nil {
		return future.Map(delay.For(time.Second), func(future.Unit) future.Result[machine.Stream] {
			return future.Err[machine.Stream](errDown("dial", network))
		})
	}
	return up.sockets.Dial(network, address)
}

func checkNetwork(op, network string) error {
	if network == "tcp" || network == "tcp4" || network == "tcp6" || network == "unix" {
		return nil
	}
	return &net.OpError{Op: op, Net: network, Err: net.UnknownNetworkError(network)}
}

func errDown(op, network string) error {
	return &net.OpError{Op: op, Net: network, Err: os.NewSyscallError("socket", syscall.ENETDOWN)}
}

// unplug fails every socket at the end of a bubble, which releases the goroutines that wait there.
func (c *Cluster) unplug() {
	for _, h := range c.hosts {
		h.setUp(nil)
		if h.powered != nil {
			h.powered.sockets.Crash()
		}
	}
}
