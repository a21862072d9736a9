//go:build !linux

package rawio

import (
	"errors"
	"net"
	"syscall"

	"github.com/futures/futures/aio/internal/transport"
)

// NewStream returns nil, since there is no reactor on this system.
func NewStream(net.Conn) transport.Stream { return nil }

// NewPackets returns nil, as NewStream does.
func NewPackets(net.PacketConn) transport.Packets { return nil }

// NewAcceptor returns nil, as NewStream does.
func NewAcceptor[C any](net.Listener, func(transport.Conn) C) transport.Acceptor[C] { return nil }

// ClosesAtOnce returns false, since there is no way to tell on this system.
func ClosesAtOnce(net.Conn) bool { return false }

// ReusePort fails, since only Linux shares connections among listeners.
func ReusePort(_, _ string, _ syscall.RawConn) error { return errors.ErrUnsupported }
