package poll

import (
	"slices"

	"github.com/futures/futures/waker"
)

// Awaiter returns the waker that a handle, a group or a promise keeps after a poll
// through c, given the one that it kept before, which may be nil.
//
// A future has one owner, and need keep only its latest waker. But these are easy to
// await from two tasks, and the first would then hang in silence. So each task that has
// polled is woken, and one that comes too late gets a panic that explains the mistake.
func (c *Context) Awaiter(old waker.Waker) waker.Waker {
	latest := c.Waker()
	if old == nil || c.task == nil || c.waker == nil && old == c.task {
		return latest
	}
	return c.addAwaiter(old, latest)
}

// addAwaiter is apart from Awaiter because its large frame would make the stack of an
// async body grow whenever the body awaits a handle.
func (c *Context) addAwaiter(old, latest waker.Waker) waker.Waker {
	// The result is new each time, because old may be in use on another goroutine.
	first, _ := old.(*Task)
	all := awaiters{{first, old}}
	if earlier, ok := old.(*awaiters); ok {
		all = slices.Clone(*earlier)
	}
	all = slices.DeleteFunc(all, func(a awaiter) bool { return a.task == c.task || a.task != nil && a.task.Done() })
	all = append(all, awaiter{c.task, latest})
	return &all
}

// awaiters holds the first waker that a future was given, whose task may not be known,
// and the latest waker of each task since.
type awaiters []awaiter

// severalTasks reports whether the wakers are known to be of more than one task.
func (all *awaiters) severalTasks() bool {
	return len(*all) > 2 || len(*all) == 2 && (*all)[0].task != nil
}

type awaiter struct {
	task  *Task
	waker waker.Waker
}

func (all *awaiters) Wake() { all.Relay(nil) }

func (all *awaiters) Relay(c *Context) {
	for _, a := range *all {
		Wake(c, a.waker)
	}
}
