//go:build !linux

package aio

import (
	"errors"
	"net"
	"syscall"
)

// There is no reactor here, so everything takes the goroutine path.

func rawFrom(net.Conn) transport { return nil }

func rawPacketsFrom(net.PacketConn) packetTransport { return nil }

func closesAtOnce(net.Conn) bool { return false }

func newRawAcceptor(net.Listener) acceptor { return nil }

func reusePort(_, _ string, _ syscall.RawConn) error { return errors.ErrUnsupported }
