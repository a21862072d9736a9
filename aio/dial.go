package aio

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"time"

	"github.com/futures/futures/aio/internal/transport/simio"
	"github.com/futures/futures/bridge"
	"github.com/futures/futures/delay"
	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/leaf/drop"
	"github.com/futures/futures/internal/simulated/machine"
)

// Dial returns a future of a connection to address, in the forms of [net.Dial].
// The network is "tcp", "tcp4", "tcp6" or "unix"; for UDP, use [BindPacket].
// Looking up and connecting take a goroutine, until the future is ready or dropped.
// On a host of package sim/cluster, they are simulated.
func Dial(network, address string) future.Future[future.Result[*Conn]] {
	return DialWith(new(net.Dialer), network, address)
}

// DialWith is [Dial] with the options of d, such as a local address, keep-alive probes or a
// Control function. It copies d, and panics if that is nil. The functions in d run on the
// goroutine that connects, so they may block.
//
// A simulated host honors Timeout and Deadline, by its own clock. It has no sockets to set up,
// so it ignores the other options, LocalAddr among them, and calls none of the functions.
func DialWith(d *net.Dialer, network, address string) future.Future[future.Result[*Conn]] {
	if d == nil {
		panic("aio.DialWith: nil dialer")
	}
	dialer := *d
	if err := checkNetwork("dial", network); err != nil {
		return future.Value(future.Err[*Conn](err))
	}
	return described("socket dial", address, func(ctx *future.Context) future.Future[future.Result[*Conn]] {
		if m := machine.Of(ctx); m != nil {
			return dialSimulated(m, &dialer, delay.Now(ctx), network, address)
		}
		return bridge.Go(func(ctx context.Context) (*Conn, error) {
			c, err := dialer.DialContext(ctx, network, address)
			if err != nil {
				return nil, err
			}
			return FromConn(c), nil
		})
	})
}

// dialSimulated dials from m, whose clock says now.
func dialSimulated(m *machine.Machine, d *net.Dialer, now time.Time, network, address string) future.Future[future.Result[*Conn]] {
	dial := future.MapOk(m.Dial(network, address), func(s machine.Stream) *Conn { return newConn(simio.NewConn(s)) })
	limit := d.Timeout
	switch left := d.Deadline.Sub(now); {
	case d.Deadline.IsZero() && limit == 0:
		return dial
	case !d.Deadline.IsZero() && (limit == 0 || left < limit):
		limit = left
	}
	return future.MapErr(delay.TryTimeout(limit, dial), func(err error) error {
		if errors.Is(err, delay.ErrTimeout) {
			return &net.OpError{Op: "dial", Net: network, Err: os.ErrDeadlineExceeded}
		}
		return err
	})
}

// described is [future.OnFirstPoll] for a future that can say what it does, and with which address.
func described[T any](what, address string, start func(*future.Context) future.Future[T]) future.Future[T] {
	return &addressed[T]{what, address, future.OnFirstPoll(start)}
}

type addressed[T any] struct {
	what, address string
	call          future.Future[T]
}

func (a *addressed[T]) Poll(ctx *future.Context) future.Poll[T] { return a.call.Poll(ctx) }

func (a *addressed[T]) Describe() future.Wait { return future.Wait{What: a.what, Detail: a.address} }

func (a *addressed[T]) Drop() { drop.Value(a.call) }

// checkNetwork refuses networks that carry messages, which a Conn would cut up.
func checkNetwork(op, network string) error {
	switch network {
	case "tcp", "tcp4", "tcp6", "unix":
		return nil
	}
	var err error = net.UnknownNetworkError(network)
	if isUDP(network) {
		err = fmt.Errorf("%w; for UDP, use aio.BindPacket", err)
	}
	return &net.OpError{Op: op, Net: network, Err: err}
}
