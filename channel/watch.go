package channel

import "github.com/futures/futures/future"

// A Watch holds a value, such as a configuration, and tells its watchers when
// that changes. Make one with [NewWatch]. Its methods are safe for concurrent use.
// Watchers share the value, as the subscribers of a [Broadcast] do.
type Watch[T any] struct{ broadcast Broadcast[T] }

// NewWatch returns a Watch that holds v.
func NewWatch[T any](v T) *Watch[T] {
	w := &Watch[T]{Broadcast[T]{capacity: 1, sent: 1}}
	w.broadcast.buf.Push(v)
	return w
}

// Get returns the current value, even after Close.
func (w *Watch[T]) Get() T {
	w.broadcast.mustBeMade()
	w.broadcast.mu.Lock()
	defer w.broadcast.mu.Unlock()
	return *w.broadcast.buf.At(0)
}

// Set replaces the value, or fails with [ErrClosed].
func (w *Watch[T]) Set(v T) error { return w.broadcast.Send(v) }

// Close ends the watch. Watchers still get the last value. A second Close does nothing.
func (w *Watch[T]) Close() { w.broadcast.Close() }

// Drop is Close. It makes a Watch a [future.Dropper].
func (w *Watch[T]) Drop() { w.Close() }

// Subscribe returns a Watcher that has not yet seen the current value.
func (w *Watch[T]) Subscribe() *Watcher[T] {
	return &Watcher[T]{Subscriber[T]{broadcast: &w.broadcast, lossy: true}}
}

// A Watcher follows a [Watch], and has one owner. It is a stream that skips to
// the latest value.
type Watcher[T any] struct{ subscriber Subscriber[T] }

// Recv returns a future of the current value, once that is one it has not seen,
// or of [ErrClosed] at the end. Dropping it loses nothing.
func (w *Watcher[T]) Recv() future.Future[future.Result[T]] { return w.subscriber.Recv() }

// PollNext implements stream.Stream.
func (w *Watcher[T]) PollNext(ctx *future.Context) future.Poll[future.Option[T]] {
	r, ok := w.subscriber.poll(ctx, &w.subscriber.waiter).Get()
	if !ok {
		return future.Pending[future.Option[T]]()
	}
	return future.Ready(future.Option[T]{Value: r.Value, OK: r.Err == nil})
}

// Describe implements [future.Describer].
func (w *Watcher[T]) Describe() future.Wait { return w.subscriber.Describe() }

// Drop ends any wait in PollNext. A Watcher holds nothing else.
func (w *Watcher[T]) Drop() { w.subscriber.Drop() }
