package sim

import (
	"slices"

	"github.com/futures/futures/internal/rt/loop"
	"github.com/futures/futures/internal/rt/poll"
	"github.com/futures/futures/internal/simulated/virtual"
)

// A host is a queue of an Executor. The first is for the tasks outside any cluster.
type host struct {
	virtual.Host
	queue *loop.RunQueue
}

func (e *Executor) addHost(name string, queue *loop.RunQueue) *virtual.Host {
	h := &host{Host: virtual.Host{World: e.world, Name: name, Queue: &queue.Queue}, queue: queue}
	h.Kill = func() {
		h.Killed = true
		queue.Close()
	}
	h.Attach()
	e.hosts = append(e.hosts, h)
	if name != "" && !slices.Contains(e.hostNames, name) {
		e.hostNames = append(e.hostNames, name)
	}
	return &h.Host
}

// A readySet is the tasks that may be polled next: the ready ones of some hosts.
type readySet struct {
	hosts []*host
	count int
}

// findReady follows Collect. While a killed host has tasks to drop, they are all it returns.
func (e *Executor) findReady() readySet {
	ready := readySet{hosts: e.scratch[:0]}
	for i, h := range e.hosts {
		switch n := h.queue.Ready.Len(); {
		case h.Killed && n > 0:
			return readySet{e.hosts[i : i+1], n}
		case h.Killed:
			h.queue.Remove()
			e.hosts = slices.Delete(e.hosts, i, i+1)
			return e.findReady()
		case n > 0 && !h.Paused:
			ready.hosts, ready.count = append(ready.hosts, h), ready.count+n
		}
	}
	e.scratch = ready.hosts
	return ready
}

// all yields the tasks with their indexes.
func (r readySet) all(yield func(int, *poll.Task) bool) {
	before := 0
	for _, h := range r.hosts {
		for i := range h.queue.Ready.Len() {
			if !yield(before+i, *h.queue.Ready.At(i)) {
				return
			}
		}
		before += h.queue.Ready.Len()
	}
}

// toFront moves the task with index i to the front of its queue, and returns it.
func (r readySet) toFront(i int) (*host, *poll.Task) {
	for _, h := range r.hosts {
		if queue := &h.queue.Ready; i < queue.Len() {
			*queue.At(i), *queue.At(0) = *queue.At(0), *queue.At(i)
			return h, *queue.At(0)
		}
		i -= h.queue.Ready.Len()
	}
	panic("sim: no such ready task")
}
