package poll

// An Inbox is where the tasks of an Owner go when they are woken with no Context.
type Inbox interface {
	// PostOwn is Executor.Push on the Owner's goroutine, where it needs no lock.
	PostOwn(t *Task)
}

// Posting returns a Context that is good only for wakes, or nil if w has no Inbox. They cost less
// than Waker.Wake, but unlike those of a poll's own Context they run tasks in just the same order.
func (w *Worker) Posting() *Context {
	if w.Inbox == nil {
		return nil
	}
	return &w.posting
}
