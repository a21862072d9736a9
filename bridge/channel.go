package bridge

import (
	"fmt"

	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/leaf/drop"
	"github.com/futures/futures/internal/leaf/panics"
	"github.com/futures/futures/internal/rt/line"
	"github.com/futures/futures/internal/rt/proxy"
)

// A Receiver receives from a Go channel without blocking. It is a stream, with
// one owner.
//
// A value cannot be put back into a Go channel, and one may arrive just as a
// wait is dropped. The Receiver keeps it for the next receive. That is why there
// is no plain function to receive with: keep one Receiver for the channel.
type Receiver[T any] struct {
	ch   <-chan T
	made bool // by NewReceiver; ch cannot tell, since a nil channel is allowed
	gate line.Gate
	turn line.GateTurn // of PollNext

	// These belong to whoever has the turn.
	proxy *proxy.Proxy
	got   future.Poll[future.Option[T]] // the proxy's while there is one
}

// NewReceiver returns a Receiver for ch.
func NewReceiver[T any](ch <-chan T) *Receiver[T] { return &Receiver[T]{ch: ch, made: true} }

func (r *Receiver[T]) mustBeMade() {
	panics.NeedConstructor("bridge.Receiver", "bridge.NewReceiver", r.made)
}

// Recv returns a future of the next value, or of nothing if the channel is
// closed. A goroutine waits only while the channel is empty. Dropping the future
// ends that goroutine and loses no value.
//
// Receives get values in the order of their first polls. One that its task has
// stopped polling is passed over.
func (r *Receiver[T]) Recv() future.Future[future.Option[T]] {
	r.mustBeMade()
	return &recv[T]{receiver: r}
}

type recv[T any] struct {
	receiver *Receiver[T] // nil at the end
	turn     line.GateTurn
}

func (f *recv[T]) Poll(ctx *future.Context) future.Poll[future.Option[T]] {
	if f.receiver == nil {
		panics.Finished("bridge.Receiver.Recv")
	}
	p := f.receiver.poll(ctx, &f.turn)
	if p.IsReady() {
		f.receiver = nil
	}
	return p
}

func (f *recv[T]) Describe() future.Wait {
	if f.receiver == nil {
		return new(Receiver[T]).Describe()
	}
	return f.receiver.Describe()
}

func (f *recv[T]) Drop() {
	if r := drop.Take(&f.receiver); r != nil {
		r.gate.Leave(nil, &f.turn, r.halt)
	}
}

// PollNext implements stream.Stream.
func (r *Receiver[T]) PollNext(ctx *future.Context) future.Poll[future.Option[T]] {
	r.mustBeMade()
	return r.poll(ctx, &r.turn)
}

// Describe implements [future.Describer].
func (r *Receiver[T]) Describe() future.Wait {
	return describeChan("Go channel receive", len(r.ch), cap(r.ch))
}

func (r *Receiver[T]) poll(ctx *future.Context, turn *line.GateTurn) future.Poll[future.Option[T]] {
	if ok, _ := r.gate.Enter(ctx, turn); !ok {
		return future.Pending[future.Option[T]]()
	}
	if r.proxy == nil {
		r.try()
		if !r.got.IsReady() {
			r.proxy = proxy.Start(r.wait)
		}
	}
	if r.proxy != nil && !r.proxy.Poll(ctx, &r.gate) {
		r.gate.Wait(ctx, turn)
		return future.Pending[future.Option[T]]()
	}
	r.proxy = nil
	got := drop.Take(&r.got)
	r.gate.Leave(ctx, turn, nil)
	return got
}

func (r *Receiver[T]) wait(stop <-chan struct{}) {
	select {
	case v, ok := <-r.ch:
		r.keep(v, ok)
	case <-stop:
	}
}

// Stop ends any wait, and returns the value that r has kept, if there is one. r can
// be used again afterwards.
func (r *Receiver[T]) Stop() (kept T, ok bool) {
	r.halt()
	got, _ := drop.Take(&r.got).Get()
	r.gate.Leave(nil, &r.turn, nil)
	r.gate.Wake() // a Recv that is still out must start its wait again
	return got.Get()
}

// Drop is Stop, and discards the value. It leaves the channel open.
func (r *Receiver[T]) Drop() {
	if kept, ok := r.Stop(); ok {
		drop.Output(&kept)
	}
}

func (r *Receiver[T]) try() {
	if !r.got.IsReady() {
		select {
		case v, ok := <-r.ch:
			r.keep(v, ok)
		default:
		}
	}
}

func (r *Receiver[T]) keep(v T, ok bool) { r.got = future.Ready(future.Option[T]{Value: v, OK: ok}) }

func (r *Receiver[T]) halt() { drop.Take(&r.proxy).Halt() }

// A Sending is the future of a send on a Go channel.
type Sending[T any] struct {
	ch    chan<- T
	proxy *proxy.Proxy
	made  bool // by Send
	ended bool

	// These are the proxy's while there is one.
	v        T
	sent     bool
	panicked panics.List
}

// Send returns a future that sends v on ch. A goroutine waits only while the
// channel is full. If ch is closed the poll panics, as a send does.
//
// The send may go through just as the future is dropped, so after a drop ask
// [Sending.Sent]. A value that was not sent is still the caller's.
func Send[T any](ch chan<- T, v T) *Sending[T] { return &Sending[T]{ch: ch, v: v, made: true} }

// Poll implements [future.Future].
func (s *Sending[T]) Poll(ctx *future.Context) future.Poll[future.Unit] {
	panics.NeedConstructor("bridge.Sending", "bridge.Send", s.made)
	if s.ended {
		panics.Finished("bridge.Send")
	}
	if s.proxy == nil {
		select {
		case s.ch <- s.v:
			s.sent = true
		default:
			s.proxy = proxy.Start(s.wait)
		}
	}
	if s.proxy != nil && !s.proxy.Poll(ctx, ctx.Waker()) {
		return future.Pending[future.Unit]()
	}
	s.Drop()
	if s.panicked != nil {
		ctx.Repanic((*future.PanicError)(s.panicked[0]))
	}
	return future.Ready(future.Unit{})
}

// Describe implements [future.Describer].
func (s *Sending[T]) Describe() future.Wait {
	return describeChan("Go channel send", len(s.ch), cap(s.ch))
}

func (s *Sending[T]) wait(stop <-chan struct{}) {
	s.panicked = panics.Try(func() {
		select {
		case s.ch <- s.v:
			s.sent = true
		case <-stop:
		}
	})
}

// Drop ends the wait.
func (s *Sending[T]) Drop() {
	drop.Take(&s.proxy).Halt()
	drop.Take(&s.v)
	s.ended = true
}

// Sent reports whether the value has been sent. The answer is final once the
// future is ready or dropped, and false before that.
func (s *Sending[T]) Sent() bool { return s.ended && s.sent }

func describeChan(what string, length, capacity int) future.Wait {
	return future.Wait{What: what, Detail: fmt.Sprintf("%d of %d buffered", length, capacity)}
}
