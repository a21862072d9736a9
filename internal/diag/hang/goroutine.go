package hang

import (
	"fmt"
	"regexp"
	"runtime"
	"slices"
	"strings"
)

// A goroutine is one part of a dump.
type goroutine struct {
	id, state string
	bubble    string // its number, or empty
	durable   bool   // only its own bubble can wake it
	trace     string
}

var header = regexp.MustCompile(`^goroutine (\d+) .*?\[([^,(\]]*)(.*?)(?:, synctest bubble (\d+).*)?\]:`)

func parse(trace string) goroutine {
	m := header.FindStringSubmatch(trace)
	if m == nil {
		return goroutine{trace: trace}
	}
	return goroutine{m[1], strings.TrimSpace(m[2]), m[4], strings.Contains(m[3], "(durable)"), trace}
}

// Bubble returns what identifies the synctest bubble of the caller, or "" outside one.
func Bubble() string {
	var start [256]byte
	return parse(string(start[:runtime.Stack(start[:], false)])).bubble
}

// others returns every goroutine except the caller.
func others() (all []goroutine) {
	for size := 1 << 16; ; size *= 4 {
		dump := make([]byte, size)
		if n := runtime.Stack(dump, true); n < size {
			for _, trace := range strings.Split(string(dump[:n]), "\n\n")[1:] {
				all = append(all, parse(trace))
			}
			return all
		}
	}
}

func (g goroutine) locking() bool {
	return strings.HasPrefix(g.state, "sync.Mutex.") || strings.HasPrefix(g.state, "sync.RWMutex.")
}

// polling reports whether g is inside a poll of a simulator, or in an async body.
func (g goroutine) polling() bool {
	return strings.Contains(g.trace, "/sim.(*Executor).pollOne(") || strings.Contains(g.trace, "/rt/coro.(*Coro).run(")
}

var waits = []string{"chan receive", "chan send", "select", "IO wait", "coroutine", "sync.Cond.Wait", "sync.WaitGroup.Wait"}

// busy reports whether g may go on with no help from another goroutine. The one that receives
// signals spends its life in a system call.
func (g goroutine) busy() bool {
	return !g.durable && !g.locking() && !slices.Contains(waits, g.state) && !strings.Contains(g.trace, "os/signal.loop(")
}

const mostListed = 10

func list(goroutines []goroutine) string {
	var text strings.Builder
	for _, g := range goroutines[:min(len(goroutines), mostListed)] {
		fmt.Fprint(&text, "\n\n", strings.TrimSpace(g.trace))
	}
	if more := len(goroutines) - mostListed; more > 0 {
		fmt.Fprintf(&text, "\n\nand %d more", more)
	}
	return text.String()
}
