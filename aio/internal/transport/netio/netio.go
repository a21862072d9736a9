// Package netio serves the interfaces of package net, whose calls block, by making each call on
// a goroutine. It works for any connection, on any system.
//
// When a future is dropped, a call on a type of package net is interrupted with a deadline.
// Any other type is called wrapped. Its call goes on, and later calls stay behind it.
package netio

import (
	"io"
	"reflect"
	"time"

	"github.com/futures/futures/internal/leaf/drop"
	"github.com/futures/futures/internal/rt/proxy"
)

// interruptible reports whether a deadline is certain to end a call on v at once, and to
// do no harm. That is known only of the types of package net. A TLS read, for one, may
// be waiting for a lock that a stalled write holds.
func interruptible(v io.Closer) bool {
	t := reflect.TypeOf(v) // the type of a net.Pipe has no exported name
	return t.Kind() == reflect.Pointer && t.Elem().PkgPath() == "net"
}

// interrupt ends a call on something interruptible. wait blocks until that call has returned.
func interrupt(wait func(), setDeadline func(time.Time) error) {
	// Setting a deadline fails only on what is closed, where the call ends anyway.
	_ = setDeadline(time.Unix(1, 0))
	wait()
	_ = setDeadline(time.Time{})
}

// stopReceiving ends the wait for *call, which may be nil. It interrupts the call if it may, and
// then returns true: a deadline error from that call is of its own making, and is to be ignored.
// Otherwise the call goes on, for the next caller to wait for.
func stopReceiving(call **proxy.Proxy, mayInterrupt bool, setDeadline func(time.Time) error) bool {
	switch {
	case *call == nil:
	case mayInterrupt:
		interrupt(drop.Take(call).Halt, setDeadline)
		return true
	default:
		(*call).Forget()
	}
	return false
}
