package sim

import (
	"log"
	"log/slog"
	"math"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/futures/futures/internal/simulated/virtual"
)

// Logger returns a logger whose lines, of every level, go into the report of a [Failure] and
// nowhere else. Each gets the virtual time, and the host whose task or boot function logged it.
// A report keeps what happened around the first line of level Error.
// For a program that uses slog's default logger, see [Config].Logs.
func (e *Executor) Logger() *slog.Logger {
	w := new(logWriter)
	w.to.Store(e.made())
	return w.logger()
}

// A logWriter puts lines in the journal of an Executor, or discards them if it has none.
type logWriter struct{ to atomic.Pointer[Executor] }

func (w *logWriter) logger() *slog.Logger {
	const everyLevel = slog.Level(math.MinInt)
	return slog.New(slog.NewTextHandler(w, &slog.HandlerOptions{Level: everyLevel}))
}

// Write is given one whole line at a time.
func (w *logWriter) Write(line []byte) (int, error) {
	if e := w.to.Load(); e != nil {
		_, text, _ := strings.Cut(string(line), slog.LevelKey+"=") // the real time comes first
		text = strings.Replace(strings.TrimSuffix(text, "\n"), " "+slog.MessageKey+"=", " ", 1)
		entry := virtual.Entry{Kind: virtual.Log, Text: text}
		if strings.HasPrefix(text, slog.LevelError.String()) {
			entry.Trouble = virtual.LoggedError
		}
		e.note(entry)
	}
	return len(line), nil
}

// note adds entry to the journal, with the time and the host that is running.
func (e *Executor) note(entry virtual.Entry) {
	entry.At = e.world.Now()
	if h := e.world.Running.Load(); h != nil {
		entry.Host = h.Name
	}
	e.world.Journal.Add(entry)
}

// diverted makes searches take turns with the default logger, of which there is only one.
var diverted sync.Mutex

// divert makes w the destination of slog's default logger, and so of package log.
func (w *logWriter) divert() (restore func()) {
	diverted.Lock()
	logger, output, flags := slog.Default(), log.Writer(), log.Flags()
	slog.SetDefault(w.logger())
	return func() {
		defer diverted.Unlock()
		slog.SetDefault(logger)
		// SetDefault has changed these, and does not change them back.
		log.SetOutput(output)
		log.SetFlags(flags)
	}
}
