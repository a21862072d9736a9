//nolint:unused // used by generated code
package async

import "github.com/futures/futures/future"

// asynccDefers is the clean-up of one call of a compiled function.
//
// A step function returns at every suspension, so it cannot defer a call and leave it at
// that. But recover works only in a call that Go itself has deferred. So each defer
// statement becomes a function that defers its call and then runs the later ones, inside
// itself. At the end these are nested as deep as there are calls, and any panic is raised
// again in the middle.
type asynccDefers struct {
	newest *asynccDeferred
	loops  *openLoop
}

type asynccDeferred struct {
	call func(rest *asynccDeferred)
	next *asynccDeferred
}

// An openLoop is a range over a stream, which is dropped when the loop is left.
type openLoop struct {
	drop  func()
	outer *openLoop
}

func (d *asynccDefers) Push(call func(rest *asynccDeferred)) {
	d.newest = &asynccDeferred{call, d.newest}
}

func (d *asynccDefers) OpenLoop(drop func()) { d.loops = &openLoop{drop, d.loops} }

// CloseLoops closes the innermost n.
func (d *asynccDefers) CloseLoops(co *Co, n int) {
	for ; n > 0; n-- {
		loop := d.loops
		d.loops = loop.outer
		(*future.Context)(co.ctx).Protect(loop.drop)
	}
}

// Run is called when the function ends, with what recover has returned, and whether the function
// has itself. If a panic is to go on, Run does not return.
func (d *asynccDefers) Run(co *Co, recovered any, returned bool) {
	var chain *asynccDeferred
	switch {
	case recovered == nil && (returned || exiting(1)):
	case Dropped(recovered) && co.extra != nil && co.extra.forced:
		defer panic(recovered) // out of the reach of the body's own recover
	case Dropped(recovered):
		chain = &asynccDeferred{call: func(*asynccDeferred) { panic(recovered) }}
	default:
		p := co.ctx.Capture(recovered)
		chain = &asynccDeferred{call: func(*asynccDeferred) { co.ctx.Rethrow(p) }}
	}
	for d.newest != nil { // which reverses them
		call := d.newest
		d.newest, call.next, chain = call.next, chain, call
	}
	d.dropAndRun(co, chain)
}

// dropAndRun drops what the function was waiting for, innermost first, and then runs chain.
func (d *asynccDefers) dropAndRun(co *Co, chain *asynccDeferred) {
	if d.loops == nil && !co.direct {
		chain.Run()
		return
	}
	defer d.dropAndRun(co, chain) // even after a runtime.Goexit in a Drop
	if co.direct {
		co.abandonDirect()
	} else {
		d.CloseLoops(co, 1)
	}
}

func (c *asynccDeferred) Run() {
	if c != nil {
		c.call(c.next)
	}
}
