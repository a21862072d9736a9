package aio

import (
	"context"
	"net"

	"github.com/futures/futures/bridge"
	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/drop"
	"github.com/futures/futures/internal/machine"
)

// Dial returns a future of a connection to address, in the forms of [net.Dial].
// The network is "tcp", "tcp4", "tcp6" or "unix".
// Looking up and connecting take a goroutine, until the future is ready or dropped.
// On a host of package sim/cluster, they are simulated.
func Dial(network, address string) future.Future[future.Result[*Conn]] {
	if err := checkNetwork("dial", network); err != nil {
		return future.Value(future.Err[*Conn](err))
	}
	return &dial{address, future.Start(func(ctx *future.Context) future.Future[future.Result[*Conn]] {
		if m := machine.Of(ctx); m != nil {
			return future.MapOk(m.Dial(network, address), fromStream)
		}
		return bridge.Go(func(ctx context.Context) (*Conn, error) {
			c, err := new(net.Dialer).DialContext(ctx, network, address)
			if err != nil {
				return nil, err
			}
			return FromConn(c), nil
		})
	})}
}

// A dial can say whom it is calling.
type dial struct {
	address string
	call    future.Future[future.Result[*Conn]]
}

func (d *dial) Poll(ctx *future.Context) future.Poll[future.Result[*Conn]] { return d.call.Poll(ctx) }

func (d *dial) Describe() future.Wait { return future.Wait{What: "socket dial", Detail: d.address} }

func (d *dial) Drop() { drop.Value(d.call) }

// checkNetwork refuses networks that carry messages, which a Conn would cut up.
func checkNetwork(op, network string) error {
	switch network {
	case "tcp", "tcp4", "tcp6", "unix":
		return nil
	}
	return &net.OpError{Op: op, Net: network, Err: net.UnknownNetworkError(network)}
}
