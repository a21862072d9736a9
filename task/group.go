package task

import (
	"fmt"
	"slices"
	"sync"

	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/diag/inspect"
	"github.com/futures/futures/internal/leaf/bag"
	"github.com/futures/futures/internal/leaf/drop"
	"github.com/futures/futures/internal/leaf/fifo"
	"github.com/futures/futures/internal/leaf/panics"
	"github.com/futures/futures/internal/rt/line"
	"github.com/futures/futures/internal/rt/poll"
)

// A Group is a set of child tasks that succeed or fail together. The first
// error or panic cancels the rest.
//
// A Group is the future of its children's values, in the order of the calls of
// Go, or of that first error. It is ready only when every child has finished or
// been dropped. Dropping it cancels them all and discards their values.
//
// A Group keeps each value until it is given out. If T has size zero, as
// [future.Unit] does, it keeps only a count, so a server can add children for ever.
//
// Make one with [NewGroup]. Go and Cancel are safe from any goroutine, the group's
// own children included. The other methods are for the group's owner.
type Group[T any] struct {
	spawner Spawner

	mu       sync.Mutex
	limit    int
	added    int
	queued   fifo.Queue[*child[T]]
	running  []*child[T]
	values   groupValues[T]
	err      error
	waiters  line.List
	owner    line.Waiter // of Poll and PollNext
	streamed bool        // its results are taken one by one, so a new child can end a wait
	errGiven bool        // by Next
	dropped  bool
	finished bool
}

// A child is the awaiter of its own task, so the group moves on whether or not
// anyone polls it.
type child[T any] struct {
	group  *Group[T]
	handle *JoinHandle[T]
	order  int
	index  int // in running
}

// NewGroup returns an empty Group whose children run on s. Inside a poll, use
// [SpawnerOf] for s.
func NewGroup[T any](s Spawner) *Group[T] {
	if s == nil {
		panic("task.NewGroup: nil Spawner")
	}
	return &Group[T]{spawner: s}
}

// SetLimit lets at most n children run at once; the others wait, unpolled and
// in order. It returns g. It panics if n is not positive or g has had children.
//
// A blocking call that ignores its context outlives a child that is cancelled or
// timed out. To bound such calls as well, use bridge.DoLimited.
func (g *Group[T]) SetLimit(n int) *Group[T] {
	g.mu.Lock()
	defer g.mu.Unlock()
	if n <= 0 || g.added > 0 {
		panic("task.Group.SetLimit: needs a positive limit, before the first Go")
	}
	g.limit = n
	return g
}

// Go adds f as a child. It never blocks. If the group has failed or been
// dropped, f is dropped unpolled. Go panics if the group has become ready.
func (g *Group[T]) Go(f future.Future[future.Result[T]]) {
	if g.spawner == nil {
		panic("task.Group.Go: the Group is not from NewGroup")
	}
	c := &child[T]{group: g, handle: newTryTask(f)}
	inspect.MarkSite(&c.handle.task)
	c.handle.task.Await(c)
	g.mu.Lock()
	if g.finished {
		g.mu.Unlock()
		future.Drop(f)
		panic("task.Group.Go: the group has finished")
	}
	c.order = g.added
	g.added++
	g.queued.Push(c)
	g.advance(nil, false)
}

// Cancel makes the group fail with [ErrCanceled], unless it has failed or become
// ready. It does not wait. Unlike Drop, it leaves the group to be awaited, which
// tells when every child has cleaned up.
func (g *Group[T]) Cancel() {
	g.mu.Lock()
	first := g.err == nil && !g.finished
	if first {
		g.err = ErrCanceled
	}
	g.advance(nil, first)
}

// advance starts the children that may start, and with cancel stops those that
// run. The caller holds mu, which advance releases.
func (g *Group[T]) advance(ctx *poll.Context, cancel bool) {
	var buf [1]*child[T]
	starting, stopping := buf[:0], []*child[T](nil)
	if cancel {
		stopping = slices.Clone(g.running)
	}
	// The unwanted go to the executor too, cancelled, to be dropped like the rest.
	unwanted := g.err != nil || g.dropped
	for g.queued.Len() > 0 && (unwanted || g.limit == 0 || len(g.running) < g.limit) {
		c := g.queued.Pop()
		c.index = len(g.running)
		g.running, starting = append(g.running, c), append(starting, c)
	}
	g.queued.Trim()
	var wakes line.Wakes
	if len(g.running) == 0 || g.values.len() > 0 {
		g.waiters.WakeAll(&wakes)
	}
	g.mu.Unlock()

	for _, c := range stopping {
		c.handle.Cancel()
	}
	for _, c := range starting {
		if unwanted {
			c.handle.Cancel()
		}
		g.spawner.Submit(c.handle.runnable())
	}
	wakes.Send((*future.Context)(ctx))
}

func (c *child[T]) Wake() { c.Relay(nil) }

// Relay is called once, when the task has ended.
func (c *child[T]) Relay(ctx *poll.Context) {
	g, r := c.group, c.handle.take()
	g.mu.Lock()
	first := r.Err != nil && g.err == nil
	if first {
		g.err = r.Err
	}
	defer func() { // even on a runtime.Goexit in the Drop below
		bag.Remove(&g.running, c.index).index = c.index
		g.advance(ctx, first)
	}()
	if g.err == nil && !g.dropped {
		g.values.push(c.order, r.Value)
		return
	}
	// The child counts as running until its value is gone.
	g.mu.Unlock()
	defer g.mu.Lock()
	c.handle.task.Home().Report(panics.Try(r.Drop))
}

// Poll implements [future.Future]. Values that Next has given are left out. On
// an error, the values are discarded.
func (g *Group[T]) Poll(ctx *future.Context) future.Poll[future.Result[[]T]] {
	g.mu.Lock()
	if g.finished || g.dropped {
		g.mu.Unlock()
		panics.TakenTwice("task.Group")
	}
	if len(g.running) > 0 {
		g.waiters.Wait(&g.owner, inner(ctx).Awaiter(g.owner.Waker()))
		g.mu.Unlock()
		return future.Pending[future.Result[[]T]]()
	}
	g.finished = true
	values, err := g.values.takeAll(), g.err
	g.mu.Unlock()
	if err != nil {
		ctx.Protect(func() { drop.Output(&values) })
		return future.Ready(future.Err[[]T](err))
	}
	return future.Ready(future.Ok(values))
}

// maxShown bounds the children that Describe lists, since a server may have very many.
const maxShown = 8

// Describe implements [future.Describer]. It lists some of the children that are running.
func (g *Group[T]) Describe() future.Wait {
	g.mu.Lock()
	defer g.mu.Unlock()
	w := future.Wait{What: "group", Detail: fmt.Sprintf("%d running, %d queued", len(g.running), g.queued.Len())}
	for _, c := range g.running[:min(len(g.running), maxShown)] {
		w.Children = append(w.Children, c.handle.Describe())
	}
	if len(g.running) > maxShown {
		w.Children = append(w.Children, future.Wait{What: "more tasks"})
	} else if g.streamed {
		w.Children = append(w.Children, future.Wait{What: "new child"})
	}
	return w
}

// Next returns a future of the next value, in order of finishing. After the
// values that came before it, the first error is given, once every child has
// cleaned up. When no child or result is left, the future gives nothing.
// Dropping it loses no value.
func (g *Group[T]) Next() future.Future[future.Option[future.Result[T]]] {
	return &groupNext[T]{group: g}
}

type groupNext[T any] struct {
	group  *Group[T] // nil at the end
	waiter line.Waiter
}

func (n *groupNext[T]) Poll(ctx *future.Context) future.Poll[future.Option[future.Result[T]]] {
	if n.group == nil {
		panics.Finished("task.Group.Next")
	}
	p := n.group.next(ctx, &n.waiter)
	if p.IsReady() {
		n.Drop()
	}
	return p
}

func (n *groupNext[T]) Describe() future.Wait {
	if n.group == nil {
		return future.Wait{What: "group"}
	}
	return n.group.Describe()
}

func (n *groupNext[T]) Drop() {
	if g := drop.Take(&n.group); g != nil {
		g.mu.Lock()
		defer g.mu.Unlock()
		g.waiters.Remove(&n.waiter)
	}
}

// PollNext is the poll of [Group.Next]. It makes a Group a stream.Stream.
func (g *Group[T]) PollNext(ctx *future.Context) future.Poll[future.Option[future.Result[T]]] {
	return g.next(ctx, &g.owner)
}

func (g *Group[T]) next(ctx *future.Context, w *line.Waiter) future.Poll[future.Option[future.Result[T]]] {
	g.mu.Lock()
	defer g.mu.Unlock()
	g.streamed = true
	switch {
	case g.values.len() > 0:
		return future.Ready(future.Some(future.Ok(g.values.pop())))
	case len(g.running) > 0:
		g.waiters.Wait(w, ctx.Waker())
		return future.Pending[future.Option[future.Result[T]]]()
	case g.err != nil && !g.errGiven:
		g.errGiven = true
		return future.Ready(future.Some(future.Err[T](g.err)))
	}
	return future.Ready(future.None[future.Result[T]]())
}

// Drop cancels the children and discards their values. It does nothing once the
// group has become ready, so it can be deferred.
func (g *Group[T]) Drop() {
	g.mu.Lock()
	values := g.values.takeAll()
	g.dropped = !g.finished
	g.waiters.Remove(&g.owner)
	g.advance(nil, true)
	drop.Output(&values)
}
