//go:build !linux

package aio

import (
	"errors"
	"net"
	"syscall"

	"github.com/futures/futures/internal/sched"
)

// There is no reactor here, so everything takes the goroutine path.

func rawFrom(net.Conn) transport { return nil }

type rawAcceptor struct{}

func newRawAcceptor(net.Listener) rawAcceptor { return rawAcceptor{} }

func (rawAcceptor) usable(*sched.Context) bool { return false }
func (rawAcceptor) cancel()                    {}
func (rawAcceptor) close() error               { return nil }

func (rawAcceptor) accept(*sched.Context) (*Conn, bool, error) {
	return nil, true, errors.ErrUnsupported
}

func reusePort(_, _ string, _ syscall.RawConn) error { return errors.ErrUnsupported }
