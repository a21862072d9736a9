package inspect

import (
	"bytes"
	"runtime"
	"slices"
	"sync"
	"time"

	"github.com/futures/futures/internal/leaf/panics"
)

// A Stall is a poll that has gone on too long. It has the layout of task.Stall.
type Stall struct {
	Queue, Task string
	Duration    time.Duration
	Stack       []byte
}

// A stallWatch watches one poll.
type stallWatch struct {
	mu         sync.Mutex
	goroutines []string // the poller, and the async bodies that it has resumed
	over       bool
}

// watchStall starts a watch. The caller calls stop when the poll returns.
func (o *Options) watchStall(queue, name string) (w *stallWatch, stop func()) {
	w = new(stallWatch)
	start := time.Now()
	t := time.AfterFunc(o.StallAfter, func() {
		if stack := w.stacks(); stack != nil {
			panics.Try(func() { o.OnStall(Stall{queue, name, time.Since(start), stack}) }).Log()
		}
	})
	return w, func() {
		t.Stop()
		w.mu.Lock()
		w.over = true
		w.mu.Unlock()
	}
}

// join adds the calling goroutine. id caches its identity.
func (w *stallWatch) join(id *string) {
	if *id == "" {
		var buf [64]byte
		*id = goroutineOf(buf[:runtime.Stack(buf[:], false)])
	}
	w.mu.Lock()
	w.goroutines = append(w.goroutines, *id)
	w.mu.Unlock()
}

// goroutineOf returns "goroutine 7" for a trace that begins "goroutine 7 [running]:".
func goroutineOf(trace []byte) string {
	fields := bytes.SplitN(trace, []byte(" "), 3)
	return string(bytes.Join(fields[:min(2, len(fields))], []byte(" ")))
}

// stacks returns the stack that holds the poll up, or nil if the poll is over.
// The runtime gives the stack of another goroutine only along with all the rest.
func (w *stallWatch) stacks() (found []byte) {
	all := make([]byte, 1<<16)
	for {
		if n := runtime.Stack(all, true); n < len(all) {
			all = all[:n]
			break
		}
		all = make([]byte, 4*len(all))
	}
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.over {
		return nil
	}
	// A poll may also be held up inside an iter.Pull that never joined the watch.
	var suspects []byte
	slices.Sort(w.goroutines)
	for trace := range bytes.SplitAfterSeq(all, []byte("\n\n")) {
		header, _, _ := bytes.Cut(trace, []byte("\n"))
		_, ours := slices.BinarySearch(w.goroutines, goroutineOf(header))
		suspended := bytes.Contains(header, []byte("[coroutine"))
		if ours && !suspended {
			found = append(found, trace...)
		} else if ours || !suspended && bytes.Contains(trace, []byte("created by iter.Pull")) {
			suspects = append(suspects, trace...)
		}
	}
	if found == nil {
		return suspects
	}
	return found
}
