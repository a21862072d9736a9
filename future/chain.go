package future

import (
	"github.com/futures/futures/internal/leaf/drop"
	"github.com/futures/futures/internal/leaf/panics"
)

// Map returns a future of fn applied to the output of f. Dropping it drops f.
func Map[T, U any](f Future[T], fn func(T) U) Future[U] {
	return newMap("future.Map", f, fn != nil, fn)
}

// Then returns a future that waits for f, passes its output to fn, and waits
// for the future that fn returns. Dropping it drops whichever of the two is in
// progress.
//
// A chain of Then and Map takes time linear in its length, however it was
// built, and needs no stack. Where fn returns another Then, as in a recursive
// loop, it takes constant memory.
func Then[T, U any](f Future[T], fn func(T) Future[U]) Future[U] {
	return newThen("future.Then", f, fn != nil, fn)
}

// newMap and newThen check the arguments of the named function. given says
// whether that got a function, which fn may wrap.
func newMap[T, U any](name string, f Future[T], given bool, fn func(T) U) *chain[T, U] {
	mustExist(name, f)
	panics.NeedFunc(name, given)
	return &chain[T, U]{source: f, apply: fn}
}

func newThen[T, U any](name string, f Future[T], given bool, fn func(T) Future[U]) *chain[T, U] {
	mustExist(name, f)
	panics.NeedFunc(name, given)
	return &chain[T, U]{source: f, bind: fn}
}

// Flatten returns a future of the output of the future that f produces.
func Flatten[T any](f Future[Future[T]]) Future[T] {
	return newThen("future.Flatten", f, true, func(inner Future[T]) Future[T] { return inner })
}

// Loop is the future of
//
//	for more(state) { state = the output of step(state) }
//
// Its output is the final state. It takes constant memory, and yields when the
// task has had its turn. Dropping it drops the step in progress.
func Loop[S any](state S, more func(S) bool, step func(S) Future[S]) Future[S] {
	panics.NeedFunc("future.Loop", more != nil && step != nil)
	var next func(S) Future[S]
	next = func(s S) Future[S] {
		if more(s) {
			return Then(step(s), next)
		}
		return Value(s)
	}
	return Then(Value(state), next)
}

// A chain is one Map or Then. Polled naively, n nested chains would cost n
// calls for each poll. So the outermost one takes the others over as links: it
// remembers the link in progress, and each link knows where its output goes and
// which link is next. Outputs pass through typed pointers and are never boxed.
type chain[T, U any] struct {
	source Future[T] // nil once finished or taken over
	in     T
	apply  func(T) U // exactly one of apply and bind is set
	bind   func(T) Future[U]
	tail   Future[U] // what bind returned, if that was no fresh chain

	dst    *U   // nil while the chain is fresh
	parent link // nil if dst is the final output
	fed    bool // in is set, or will be when this link next runs
	leaf   bool // source is known to be no fresh chain
	strips bool // see stripping

	// For the outermost chain only.
	current link
	out     U
}

// A move is what one step of a link did.
type move uint8

const (
	waited    move = iota // it must wait, and runs again next time
	descended             // its source, a chain, runs next
	ascended              // it passed its output to its parent, which runs next
	continued             // its function returned a chain, which takes its place
)

type link interface {
	// step does one piece of work and returns the link to run next, or nil when
	// the final output is set.
	step(*Context) (link, move)
	// abandon drops what the link holds, or returns the link that holds it.
	abandon() link
	// fresh reports whether the chain has been neither polled nor taken over.
	fresh() bool
	// describe returns what the link waits for, or else the link that knows.
	describe() (Wait, link)
}

// A linker is a chain with output U and any input.
type linker[U any] interface {
	link
	// join makes a fresh chain a link, and reports whether it was fresh.
	join(dst *U, parent link) bool
}

// adopt makes f a link, if it is a fresh chain.
func adopt[U any](f Future[U], dst *U, parent link) link {
	if l, ok := f.(linker[U]); ok && l.join(dst, parent) {
		return l
	}
	return nil
}

func (c *chain[T, U]) join(dst *U, parent link) bool {
	if c.dst != nil {
		return false
	}
	c.dst, c.parent = dst, parent
	return true
}

// unbroken is how many links an output passes up through before the chain may
// yield. Any usual chain thus hands on an output in the poll that got it, and
// cannot lose a race while it holds a received value.
const unbroken = 64

func (c *chain[T, U]) Poll(ctx *Context) Poll[U] {
	if c.join(&c.out, nil) {
		c.current = c
	}
	if c.current == nil {
		panics.Finished("future.Map or future.Then")
	}
	ctx.inner().Descend()
	for ascents := 0; ; {
		next, m := c.current.step(ctx)
		c.current = next
		if next == nil {
			return Ready(drop.Take(&c.out))
		}
		switch m {
		case waited:
			return Pending[U]()
		case descended:
			continue
		case ascended:
			ascents++
			if ascents < unbroken {
				continue
			}
		}
		if ctx.YieldIfDue() {
			return Pending[U]()
		}
	}
}

func (c *chain[T, U]) Describe() Wait {
	l := c.current
	if c.fresh() {
		l = c
	}
	w := Describe[U](nil)
	for l != nil {
		w, l = l.describe()
	}
	return w
}

func (c *chain[T, U]) fresh() bool { return c.dst == nil }

func (c *chain[T, U]) describe() (Wait, link) {
	if l, ok := c.source.(link); ok && l.fresh() {
		return Wait{}, l
	}
	switch {
	case c.source != nil:
		return Describe(c.source), nil
	case c.fed:
		return Wait{What: "yield"}, nil
	}
	return Describe(c.tail), nil
}

func (c *chain[T, U]) step(ctx *Context) (link, move) {
	if c.source != nil {
		if !c.leaf {
			if child := adopt(c.source, &c.in, c); child != nil {
				c.source, c.fed = nil, true
				return child, descended
			}
			c.leaf = true
		}
		v, ok := c.source.Poll(ctx).Get()
		if !ok {
			return c, waited
		}
		c.source, c.in, c.fed = nil, v, true
	}
	if c.fed {
		if c.strips {
			any(&c.in).(interface{ strip(*Context) }).strip(ctx)
		}
		c.fed = false
		if c.apply != nil {
			*c.dst = drop.Take(&c.apply)(drop.Take(&c.in))
			return c.parent, ascended
		}
		tail := drop.Take(&c.bind)(drop.Take(&c.in))
		mustExist("future.Then: result of the function", tail)
		if successor := adopt(tail, c.dst, c.parent); successor != nil {
			return successor, continued // and nothing refers to c any more
		}
		c.tail = tail
	}
	if c.tail == nil {
		panic("future.Map or future.Then: polled after its function panicked")
	}
	v, ok := c.tail.Poll(ctx).Get()
	if !ok {
		return c, waited
	}
	c.tail, *c.dst = nil, v
	return c.parent, ascended
}

func (c *chain[T, U]) Drop() {
	l := drop.Take(&c.current)
	if c.join(&c.out, nil) {
		l = c
	}
	// Links above the current one hold only functions.
	for l != nil {
		l = l.abandon()
	}
}

func (c *chain[T, U]) abandon() link {
	c.apply, c.bind = nil, nil
	switch {
	case c.source != nil:
		source := drop.Take(&c.source)
		if child := adopt(source, &c.in, c); child != nil {
			return child
		}
		drop.Value(source)
	case drop.Take(&c.fed):
		drop.Output(&c.in)
	default:
		drop.Field(&c.tail)
	}
	return nil
}
