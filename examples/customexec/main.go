// Command customexec is an executor written with only the public API. It runs
// the most recently woken task next, while its data is still in the cache, but
// now and then the oldest, so that none starves.
package main

import (
	"context"
	"fmt"
	"log"
	"sync"

	"github.com/futures/futures/future"
	"github.com/futures/futures/task"
)

// An Executor is a queue. Its task.Set supplies the rest, Submit included.
type Executor struct {
	*task.Set

	mu       sync.Mutex
	nonEmpty sync.Cond
	ready    []*task.Runnable
	pops     int
}

// New returns an Executor.
func New(opts ...task.Option) *Executor {
	e := new(Executor)
	e.nonEmpty.L = &e.mu
	e.Set = task.NewSet(e, e.push, opts...)
	return e
}

// Drive implements task.Executor.
func (e *Executor) Drive(ctx context.Context, root *task.Runnable) error {
	return e.Set.Drive(ctx, root, e.pop)
}

func (e *Executor) push(r *task.Runnable) {
	e.mu.Lock()
	defer e.mu.Unlock()
	e.ready = append(e.ready, r)
	e.nonEmpty.Signal()
}

func (e *Executor) pop(wait bool) (r *task.Runnable) {
	e.mu.Lock()
	defer e.mu.Unlock()
	for len(e.ready) == 0 {
		if !wait {
			return nil
		}
		e.nonEmpty.Wait()
	}
	e.pops++
	if e.pops%4 == 0 {
		r, e.ready = e.ready[0], e.ready[1:]
	} else {
		last := len(e.ready) - 1
		r, e.ready = e.ready[last], e.ready[:last]
	}
	return r
}

func main() {
	ex := New()
	var order []string
	for _, name := range []string{"a", "b", "c"} {
		task.Spawn(ex, future.Lazy(func() bool { order = append(order, name); return true }))
	}
	if _, err := task.Run(context.Background(), ex, task.Drain()); err != nil {
		log.Fatal(err)
	}
	fmt.Println("spawned a, b, c; ran", order)
}
