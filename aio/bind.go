package aio

import (
	"cmp"
	"context"
	"net"
	"net/netip"
	"strconv"

	"github.com/futures/futures/aio/internal/transport/rawio"
	"github.com/futures/futures/aio/internal/transport/simio"
	"github.com/futures/futures/bridge"
	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/leaf/panics"
	"github.com/futures/futures/internal/simulated/machine"
)

// A ListenOption configures [Listen], [Bind] or [BindPacket].
type ListenOption func(*net.ListenConfig)

// ReusePort lets several listeners have one TCP address, with the kernel sharing
// connections among them, so that each shard of a pool can accept for itself. UDP
// sockets share senders in the same way. It needs Linux; elsewhere listening fails with
// [errors.ErrUnsupported].
func ReusePort() ListenOption { return func(c *net.ListenConfig) { c.Control = rawio.ReusePort } }

func listenConfig(opts []ListenOption) *net.ListenConfig {
	config := new(net.ListenConfig)
	for _, opt := range opts {
		panics.NeedFunc("aio: option", opt != nil)
		opt(config)
	}
	return config
}

// Listen listens on address, on the networks of [Dial]. It blocks only if it has to look up
// a host name. It always uses the real machine, so a task should use [Bind] instead.
func Listen(network, address string, opts ...ListenOption) (*Listener, error) {
	if err := checkNetwork("listen", network); err != nil {
		return nil, err
	}
	return listen(listenConfig(opts), network, address)
}

func listen(config *net.ListenConfig, network, address string) (*Listener, error) {
	l, err := config.Listen(context.Background(), network, address)
	if err != nil {
		return nil, err
	}
	return FromListener(l), nil
}

// Bind is [Listen] as a future, which never blocks. On a host of package sim/cluster, the
// listener is simulated. A Bind that is dropped has not taken the address.
func Bind(network, address string, opts ...ListenOption) future.Future[future.Result[*Listener]] {
	if err := checkNetwork("listen", network); err != nil {
		return future.Value(future.Err[*Listener](err))
	}
	config := listenConfig(opts)
	return future.OnFirstPoll(func(ctx *future.Context) future.Future[future.Result[*Listener]] {
		if m := machine.Of(ctx); m != nil {
			l, err := m.Listen(network, address, config.Control != nil)
			if err != nil {
				return future.Value(future.Err[*Listener](err))
			}
			return future.Value(future.Ok(&Listener{acceptor: simio.NewAcceptor(l, newConn)}))
		}
		return future.AndThen(lookUp("listen", network, address), func(numeric string) future.Future[future.Result[*Listener]] {
			l, err := listen(config, network, numeric)
			return future.Value(future.Result[*Listener]{Value: l, Err: err})
		})
	})
}

// lookUp returns a future of address with numbers in place of names. It takes a goroutine only
// if there is a name to look up.
func lookUp(op, network, address string) future.Future[future.Result[string]] {
	host, port, malformed := net.SplitHostPort(address)
	_, hostIsName := netip.ParseAddr(cmp.Or(host, "::"))
	_, portIsName := strconv.Atoi(cmp.Or(port, "0"))
	if network == "unix" || malformed != nil || hostIsName == nil && portIsName == nil {
		return future.Value(future.Ok(address))
	}
	return bridge.Go(func(context.Context) (string, error) {
		var addr net.Addr
		var err error
		if isUDP(network) {
			addr, err = net.ResolveUDPAddr(network, address)
		} else {
			addr, err = net.ResolveTCPAddr(network, address)
		}
		if err != nil {
			return "", &net.OpError{Op: op, Net: network, Err: err}
		}
		return addr.String(), nil
	})
}
