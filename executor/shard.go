package executor

import (
	"context"
	"fmt"
	"sync"

	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/rt/poll"
	"github.com/futures/futures/internal/rt/sched"
	"github.com/futures/futures/task"
	"github.com/futures/futures/waker"
)

// A shard is one executor of a Pool, and the root task of its run. That task
// never ends; it tells those who ask when it is the only one alive.
type shard struct {
	executor *LocalExecutor
	started  chan<- error
	stopped  chan struct{}
	root     waker.Slot
	drain    sched.Drain

	mu    sync.Mutex
	alone chan struct{} // set while somebody waits for that
}

func newShard(opts []task.Option) *shard {
	s := &shard{executor: New(opts...), stopped: make(chan struct{})}
	s.executor.loop.SurvivesGoexit = true
	return s
}

func (s *shard) run(index int, pinned bool, started chan<- error) {
	defer close(s.stopped)
	if pinned {
		unpin, err := pin(index)
		if err != nil {
			started <- err
			return
		}
		defer unpin()
	}
	s.started = started
	_, _ = task.Run(context.Background(), s.executor, task.Named(fmt.Sprint("shard ", index), s)) // ends only with ErrClosed
}

func (s *shard) Poll(ctx *future.Context) future.Poll[future.Unit] {
	s.root.Set(ctx.Waker())
	if s.started != nil {
		s.started <- nil
		s.started = nil
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.alone != nil && s.drain.Poll((*poll.Context)(ctx)) {
		close(s.alone)
		s.alone = nil
	}
	return future.Pending[future.Unit]()
}

// drained waits until the shard has no task but its root.
func (s *shard) drained(ctx context.Context) error {
	s.mu.Lock()
	if s.alone == nil {
		s.alone = make(chan struct{})
	}
	alone := s.alone
	s.mu.Unlock()
	s.root.Wake()
	select {
	case <-alone:
	case <-s.stopped:
	case <-ctx.Done():
		return context.Cause(ctx)
	}
	return nil
}
