package poll

// Expire marks a Context from NewContext as one whose poll has returned, for tests. It
// returns a function that reports whether the Context has been used since. That looks for
// the traces that each use leaves anyway, so no method needs a check.
func (c *Context) Expire() (used func() bool) {
	w, decoy := c.worker, new(Task)
	c.waker, c.task = nil, decoy
	w.poll, w.Turn, w.scope = progress{}, Turn{}, &noScope
	return func() bool {
		return decoy.tookWaker || decoy.Signalled() || w.poll != progress{} || w.Turn != Turn{} || w.scope != &noScope
	}
}
