package executor

import "github.com/futures/futures/internal/sched"

type queue struct{ tasks *sched.Queue }

// A queueManager decides which queue runs next.
type queueManager struct {
	available []*queue
	active    []*queue // those with work, but for the one executing
	executing *queue
}

func (m *queueManager) activate(q *queue) { m.active = append(m.active, q) }

func (m *queueManager) next() *queue {
	if len(m.active) == 0 {
		return nil
	}
	m.executing, m.active = m.active[0], m.active[:0]
	return m.executing
}

func (m *queueManager) requeue() {
	if m.executing.tasks.Active() {
		m.activate(m.executing)
	}
	m.executing = nil
}
