package stream

import (
	"errors"
	"sync"

	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/leaf/bag"
	"github.com/futures/futures/internal/leaf/drop"
	"github.com/futures/futures/internal/leaf/fifo"
	"github.com/futures/futures/internal/leaf/panics"
	"github.com/futures/futures/internal/leaf/taskerr"
	"github.com/futures/futures/task"
	"github.com/futures/futures/waker"
)

// A jobs holds the futures in flight of a concurrent stream.
//
// If the stream polled them itself, they would stand still whenever its consumer
// did something else, and deadlock with it over any lock that they hold. So each
// is lent to a task. The stream still owns it: it drops it in its own Drop, and
// lends it again if the run of the task ends first.
type jobs[T any] struct {
	ordered   bool
	size      int  // jobs whose output has not been given
	offThread bool // the stream is polled inside an async.OwnGoroutine body

	mu      sync.Mutex
	running []*job[T]
	orphans []*job[T]           // running, with no task
	outputs fifo.Queue[*job[T]] // if ordered, every job; otherwise the finished
	waker   waker.Waker
	dropped bool
}

type job[T any] struct {
	jobs *jobs[T]
	task *task.JoinHandle[future.Unit]

	mu     sync.Mutex // held during a poll or a Describe
	f      future.Future[T]
	caught future.Future[future.Result[T]] // polls f, but does not own it

	// These are guarded by jobs.mu.
	index    int // in running
	orphaned bool
	finished bool
	out      T
	panicked *future.PanicError
}

func (c *jobs[T]) start(ctx *future.Context, f future.Future[T]) {
	if f == nil {
		panic("stream: a function returned a nil future")
	}
	j := &job[T]{jobs: c, f: f}
	j.caught = future.Catch((*borrowed[T])(j))
	c.size++
	c.mu.Lock()
	j.index, c.running = len(c.running), append(c.running, j)
	if c.ordered {
		c.outputs.Push(j)
	}
	c.mu.Unlock()
	c.lend(ctx, j)
}

func (c *jobs[T]) lend(ctx *future.Context, j *job[T]) {
	c.offThread = c.offThread || ctx.OffThread()
	j.task = task.SpawnLocal(ctx, j)
}

// next gives the next output. last says that no more jobs will be started.
func (c *jobs[T]) next(ctx *future.Context, last bool) step[T] {
	c.mu.Lock()
	if orphans := drop.Take(&c.orphans); orphans != nil {
		for _, j := range orphans {
			j.orphaned = false
		}
		c.mu.Unlock()
		for _, j := range orphans {
			c.lend(ctx, j)
		}
		c.mu.Lock()
	}
	if !c.hasOutput() {
		if c.orphans != nil { // orphaned again, with no waker to tell
			defer ctx.Wake(ctx.Waker())
		}
		c.waker = ctx.Waker()
		c.mu.Unlock()
		return none[T](last && c.size == 0)
	}
	j := c.outputs.Pop()
	c.outputs.Trim()
	c.mu.Unlock()
	c.size--
	if j.panicked != nil {
		ctx.Repanic(j.panicked)
	}
	return item(drop.Take(&j.out))
}

func (c *jobs[T]) hasOutput() bool { return c.outputs.Len() > 0 && (*c.outputs.At(0)).finished }

// describe lists the tasks of the jobs, each of which describes its own future.
func (c *jobs[T]) describe() future.Wait {
	c.mu.Lock()
	defer c.mu.Unlock()
	w := future.Wait{What: "concurrent stream"}
	if c.hasOutput() {
		w.Children = append(w.Children, future.Wait{What: "ready"})
	}
	for _, j := range c.running {
		if j.task != nil { // or else the spawn has panicked
			w.Children = append(w.Children, j.task.Describe())
		}
	}
	return w
}

func (c *jobs[T]) drop() {
	c.mu.Lock()
	c.dropped, c.waker, c.orphans = true, nil, nil
	running, outputs := drop.Take(&c.running), drop.Take(&c.outputs)
	c.mu.Unlock()
	drop.All(func() {
		panics.Each(len(running), func(i int) {
			j := running[i]
			j.task.Cancel()
			// It is left for its task to drop if that is polling it this moment, or a
			// dump is describing it, or if its coroutines may not be unwound from here.
			if (!c.offThread || j.orphaned) && j.mu.TryLock() {
				j.abandon()
			}
		}).Raise()
	}, func() {
		panics.Each(outputs.Len(), func(i int) {
			if j := *outputs.At(i); j.finished {
				j.discard()
			}
		}).Raise()
	})
}

// abandon drops the future. The caller holds j.mu, which abandon releases.
func (j *job[T]) abandon() {
	f := drop.Take(&j.f)
	j.mu.Unlock()
	drop.Value(f)
}

// discard throws away the outcome of a finished job. A panic is not to be lost.
func (j *job[T]) discard() {
	if j.panicked != nil {
		panics.List{(*panics.Panic)(j.panicked)}.Raise()
	}
	drop.Output(&j.out)
}

func (j *job[T]) Poll(ctx *future.Context) future.Poll[future.Unit] {
	j.mu.Lock()
	if j.f == nil {
		j.mu.Unlock()
		return future.Ready(future.Unit{})
	}
	failure, returned := (*future.PanicError)(nil), false
	defer func() {
		if !returned { // a runtime.Goexit, since Catch stops panics
			failure = (*future.PanicError)(panics.New(taskerr.ErrGoexit))
		}
		if failure != nil {
			var none T
			defer j.finish(ctx, none, failure) // even on a runtime.Goexit in the Drop
			ctx.Protect(j.abandon)
		}
	}()
	r, ready := j.caught.Poll(ctx).Get()
	returned = true
	switch failure, _ = errors.AsType[*future.PanicError](r.Err); {
	case !ready:
		j.mu.Unlock()
		return future.Pending[future.Unit]()
	case failure == nil:
		j.f = nil
		j.mu.Unlock()
		j.finish(ctx, r.Value, nil)
	}
	return future.Ready(future.Unit{})
}

// Describe takes the lock because the stream may drop the future from another task.
func (j *job[T]) Describe() future.Wait {
	j.mu.Lock()
	defer j.mu.Unlock()
	return future.Describe(j.f)
}

// borrowed is the future of a job, without its Drop.
type borrowed[T any] job[T]

func (b *borrowed[T]) Poll(ctx *future.Context) future.Poll[T] { return b.f.Poll(ctx) }

func (j *job[T]) finish(ctx *future.Context, out T, panicked *future.PanicError) {
	c := j.jobs
	c.mu.Lock()
	j.out, j.panicked = out, panicked
	if c.dropped {
		c.mu.Unlock()
		ctx.Protect(j.discard)
		return
	}
	j.finished = true
	bag.Remove(&c.running, j.index).index = j.index
	if !c.ordered {
		c.outputs.Push(j)
	}
	var w waker.Waker
	if c.hasOutput() {
		w = drop.Take(&c.waker)
	}
	c.mu.Unlock()
	if w != nil {
		ctx.Wake(w)
	}
}

func (*job[T]) HelpsATask() {}

// Drop is called by the executor, when the task is refused or cancelled.
func (j *job[T]) Drop() {
	c := j.jobs
	c.mu.Lock()
	dropped, w := c.dropped, drop.Take(&c.waker)
	if !dropped && !j.finished {
		j.orphaned, c.orphans = true, append(c.orphans, j)
	}
	c.mu.Unlock()
	if dropped {
		j.mu.Lock()
		j.abandon()
	} else if w != nil {
		w.Wake()
	}
}
