package aio

import (
	"context"
	"net"

	"github.com/futures/futures/bridge"
	"github.com/futures/futures/future"
)

// Dial returns a future of a connection to address, in the forms of [net.Dial].
// The network is "tcp", "tcp4", "tcp6" or "unix".
// Looking up and connecting take a goroutine, until the future is ready or dropped.
func Dial(network, address string) future.Future[future.Result[*Conn]] {
	if err := checkNetwork("dial", network); err != nil {
		return future.Value(future.Err[*Conn](err))
	}
	return bridge.Go(func(ctx context.Context) (*Conn, error) {
		c, err := new(net.Dialer).DialContext(ctx, network, address)
		if err != nil {
			return nil, err
		}
		return FromConn(c), nil
	})
}

// checkNetwork refuses networks that carry messages, which a Conn would cut up.
func checkNetwork(op, network string) error {
	switch network {
	case "tcp", "tcp4", "tcp6", "unix":
		return nil
	}
	return &net.OpError{Op: op, Net: network, Err: net.UnknownNetworkError(network)}
}
