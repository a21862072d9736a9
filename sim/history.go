package sim

import (
	"fmt"
	"strings"
	"time"

	"github.com/futures/futures/internal/diag/inspect"
	"github.com/futures/futures/internal/leaf/fifo"
)

type outcome uint8

const (
	suspended outcome = iota
	injected
	completed
	closed
)

// An event is one poll.
type event struct {
	at      time.Duration
	task    *inspect.Label
	outcome outcome
}

const remembered = 1000

// A history is the latest events, and a hash of them all.
type history struct {
	latest fifo.Queue[event]
	count  int
	hash   uint64
}

func (h *history) add(ev event) {
	h.count++
	if h.latest.Len() == remembered {
		h.latest.Pop()
	}
	h.latest.Push(ev)
	const prime = 1099511628211 // FNV's
	h.hash = ((h.hash^uint64(ev.at))*prime ^ ev.task.ID<<2 ^ uint64(ev.outcome)) * prime
}

// last returns up to n events, one to a line.
func (h *history) last(n int) string {
	var b strings.Builder
	n = min(n, h.latest.Len())
	skipped := h.count - n
	if skipped > 0 {
		fmt.Fprintf(&b, "(%d earlier steps)\n", skipped)
	}
	for i := range n {
		ev := h.latest.At(h.latest.Len() - n + i)
		verb := [...]string{"suspends", "suspends, and is cancelled here", "completes", "is closed"}[ev.outcome]
		fmt.Fprintf(&b, "%4d  %-12v #%d %q %s\n", skipped+i+1, ev.at, ev.task.ID, ev.task.Name, verb)
	}
	return b.String()
}
