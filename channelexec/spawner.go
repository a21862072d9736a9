package channelexec

import (
	"sync/atomic"

	"github.com/futures/futures/future"
	"github.com/futures/futures/task"
	"github.com/futures/futures/waker"
)

// A Spawner puts tasks on a [SimpleExecutor] and, until it is closed, keeps
// [SimpleExecutor.Run] from returning. It is a [task.Spawner], and its methods are
// safe from any goroutine.
type Spawner struct {
	executor *SimpleExecutor
	closed   atomic.Bool
}

// Submit implements [task.Spawner]. A closed Spawner refuses with [task.ErrClosed].
func (s *Spawner) Submit(r *task.Runnable) {
	// Held for the call, so that a concurrent Close cannot end Run before the task is in.
	if !s.hold() {
		r.Reject(task.ErrClosed)
		return
	}
	defer s.executor.spawners.release()
	s.executor.Submit(r)
}

// Clone returns another Spawner for the same executor, which needs its own
// Close. The clone of a closed Spawner is closed.
func (s *Spawner) Clone() *Spawner {
	clone := &Spawner{executor: s.executor}
	clone.closed.Store(!s.hold())
	return clone
}

// Close closes s. Tasks that it has spawned go on. A second Close does nothing.
func (s *Spawner) Close() {
	if !s.closed.Swap(true) {
		s.executor.made().spawners.release()
	}
}

// hold counts one more open Spawner, unless s is closed.
func (s *Spawner) hold() bool {
	all := s.executor.made().spawners
	all.open.Add(1)
	if s.closed.Load() {
		all.release()
		return false
	}
	return true
}

// spawners counts the open Spawners of one executor.
type spawners struct {
	open atomic.Int64
	run  waker.Slot
}

func newSpawners() *spawners {
	all := new(spawners)
	all.open.Store(1)
	return all
}

func (all *spawners) release() {
	if all.open.Add(-1) == 0 {
		all.run.Wake()
	}
}

// closed returns a future that is ready when no Spawner is open.
func (all *spawners) closed() future.Future[future.Unit] {
	return future.PollFunc(func(ctx *future.Context) future.Poll[future.Unit] {
		all.run.Set(ctx.Waker())
		if all.open.Load() > 0 {
			return future.Pending[future.Unit]()
		}
		return future.Ready(future.Unit{})
	})
}
