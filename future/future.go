package future

import (
	"github.com/futures/futures/internal/leaf/drop"
	"github.com/futures/futures/internal/leaf/panics"
)

// A Future is a computation that will produce a T.
type Future[T any] interface {
	// Poll moves the computation on as far as it can without blocking. If it
	// returns Pending, it has arranged a wake of ctx.Waker(), which replaces the
	// wakers of earlier polls. It must tolerate polls that no wake asked for.
	// ctx is good only until Poll returns.
	Poll(ctx *Context) Poll[T]
}

// A Dropper is a future or an output that holds something to release.
type Dropper interface {
	// Drop releases what is held. The library calls it on a future at most once, and
	// only if the future has not become ready: it may be unpolled, waiting, or have
	// panicked. The library's own Drop methods also put up with a call after that,
	// so they can be deferred; yours can if you write them so.
	Drop()
}

// Unit is the output of a future that has nothing to say.
type Unit = struct{}

// Poll is the answer to a poll: an output, or not yet. The zero value is pending.
type Poll[T any] struct {
	value T
	ready bool
}

// Ready returns the answer that v is the output.
func Ready[T any](v T) Poll[T] { return Poll[T]{v, true} }

// Pending returns the answer that there is no output yet.
func Pending[T any]() Poll[T] { return Poll[T]{} }

// Get returns the output and true, or the zero value and false.
func (p Poll[T]) Get() (T, bool) { return p.value, p.ready }

// IsReady reports whether p holds an output.
func (p Poll[T]) IsReady() bool { return p.ready }

// Drop gives up f, which must not have become ready. It does nothing if f is no
// [Dropper]. A panic in f's Drop is logged to [log/slog] and goes no further, so
// a future with several children can drop them one after another.
func Drop[T any](f Future[T]) {
	panics.Try(func() { drop.Value(f) }).Log()
}

// Discard throws an output away. If v is a [Dropper] or a slice of them, and not
// nil, it is dropped. [Result], [Option] and the outputs of the combinators are
// Droppers that discard what they hold. Panics are treated as by [Drop].
func Discard[T any](v T) {
	panics.Try(func() { drop.Output(&v) }).Log()
}

// mustExist keeps a nil future from passing for a finished one.
func mustExist[T any](name string, f Future[T]) {
	if f == nil {
		panic(name + ": nil future")
	}
}
