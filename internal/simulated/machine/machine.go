// Package machine is what package aio needs of a simulated host. It lets aio and the
// simulation work together while neither imports the other.
package machine

import (
	"errors"
	"io"
	"io/fs"
	"net"
	"net/netip"

	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/simulated/virtual"
	"github.com/futures/futures/waker"
)

// A Machine is a host from one boot to the next crash. After that, nothing that is done
// with it or with what it has opened has any effect.
type Machine struct {
	Network
	Disk
}

// Of returns the Machine that ctx runs on, or nil for the real one.
func Of(ctx *future.Context) (m *Machine) {
	if h := virtual.Of(ctx); h != nil {
		m, _ = h.Machine.(*Machine)
	}
	return m
}

// A Network makes sockets. Its errors are *net.OpErrors. Those of the sockets are what goes
// inside one.
type Network interface {
	Listen(network, address string, reusePort bool) (Listener, error)
	Dial(network, address string) future.Future[future.Result[Stream]]
	ListenPacket(network, address string, reusePort bool) (PacketSocket, error)
	Resolve(network, address string) (netip.AddrPort, error)
}

// A Socket knows who may use it.
type Socket interface {
	// Admit is [virtual.World.Admit].
	Admit() error
}

// A NetListener carries a Listener into aio.FromListener. Its methods are not to be called.
type NetListener struct {
	net.Listener
	Simulated Listener
}

// A NetConn carries a Stream into aio.FromConn. Its methods are not to be called.
type NetConn struct {
	net.Conn
	Simulated Stream
}

// A Listener accepts streams. A call that is not done has arranged to wake wk, in place of
// any earlier waker.
type Listener interface {
	Socket
	Accept(wk waker.Waker) (s Stream, done bool, err error)
	Addr() net.Addr
	Close() error
}

// A Stream is one end of a connection. It waits as a Listener does, in each direction.
type Stream interface {
	Socket
	// Read with no buffer is done when a read would be.
	Read(wk waker.Waker, p []byte) (n int, done bool, err error)
	Write(wk waker.Waker, p []byte) (n int, done bool, err error)
	CloseWrite() error
	Close() error
	LocalAddr() net.Addr
	RemoteAddr() net.Addr
}

// A PacketSocket is a UDP socket. Its reads wait as a Listener does, and its writes never wait.
type PacketSocket interface {
	Readable(wk waker.Waker) (done bool, err error)
	// ReadFrom takes one datagram, and returns its size even if that is more than len(p).
	ReadFrom(wk waker.Waker, p []byte) (size int, from netip.AddrPort, done bool, err error)
	WriteTo(p []byte, to netip.AddrPort) error
	Close() error
	LocalAddr() net.Addr
}

// A Disk is a FileSystem whose calls return at once, and a queue that makes them take time.
type Disk interface {
	FileSystem
	// Submit has call run between two polls, after those that were submitted before it.
	// cancel prevents that, unless the disk has begun on it. A call that syncs takes longer.
	// Submit and cancel are safe from any goroutine, and the other methods only within a call.
	Submit(call func(), syncs bool) (cancel func())
}

// A FileSystem is the functions of package os that aio uses.
type FileSystem interface {
	OpenFile(name string, flag int, perm fs.FileMode) (File, error)
	ReadFile(name string) ([]byte, error)
	WriteFile(name string, data []byte, perm fs.FileMode) error
	Stat(name string) (fs.FileInfo, error)
	Rename(oldpath, newpath string) error
	Remove(name string) error
	Mkdir(name string, perm fs.FileMode) error
	MkdirAll(name string, perm fs.FileMode) error
	ReadDir(name string) ([]fs.DirEntry, error)
}

// A File is the part of [os.File] that aio uses, and a lock.
type File interface {
	io.ReadWriteSeeker
	io.ReaderAt
	io.WriterAt
	io.Closer
	Stat() (fs.FileInfo, error)
	Truncate(size int64) error
	Sync() error
	TryLock() error
}

// ErrLocked is aio.ErrLocked.
var ErrLocked = errors.New("the file is locked")
