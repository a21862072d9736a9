// Package taskdump serves the live tasks of executors over HTTP, as package
// net/http/pprof serves goroutines. It is a package of its own so that the
// others do not import net/http, and it registers nothing by itself:
//
//	ex := executor.New(task.Debug())
//	mux.Handle("/debug/tasks", taskdump.Handler(ex))
//
// Every dump has the name, state and queue of each task. With [task.Debug] it also has
// the task's age, the line that spawned it, any deadlock that it is part of, and its
// tree: the awaits in progress, down to the timers, channels and locks that they wait for.
//
// A dump shows task names, source paths and whatever futures say of themselves. Serve it
// only where you would serve pprof.
//
// # The page
//
// The page puts similar tasks in one group. Tasks are alike if they have the same name, state,
// queue and spawn site, and their trees agree in What and Site (see [future.Wait]).
// Deadlocks come first, and then the largest groups. Each group shows the trees of its three
// oldest tasks, with similar siblings as one line and a count. To stay small, the page leaves
// out the smallest groups, the middle of a long tree and the end of a long text, and says
// where it has done so. The other formats list every task.
//
// # Text
//
// With ?format=text, each task is one line, that of [task.Info.String].
//
// With ?format=trees, the deadlocks come first, and each task's line is followed by its
// whole tree. This format is for people to read, and may change.
//
// # JSON
//
// With ?format=json, the dump is one object:
//
//	{
//	  "deadlocks": ["#7 \"audit\" waits for itself"],
//	  "tasks": [{
//	    "name": "audit", "state": "waiting", "queue": "default",
//	    "id": 7, "site": "/src/bank/main.go:31", "age_seconds": 1.5,
//	    "deadlock": 0,
//	    "waits": [
//	      {"depth": 0, "what": "main.audit", "site": "/src/bank/audit.go:12"},
//	      {"depth": 1, "what": "lock", "detail": "#7 \"audit\""}
//	    ]
//	  }]
//	}
//
// The two lists are always present, and so are a task's name, state and queue, and a wait's
// depth and what. Other fields are left out if they have no value. A task that is part of a
// deadlock has its index in "deadlock". A timer's wait has the time when it is "due", in the
// form of RFC 3339. More fields may be added.
//
// The "waits" are the lines of the tree from top to bottom, so the parent of each is the
// nearest one before it with a smaller depth. They are not nested, because many decoders
// refuse a document that is nested deeply.
package taskdump

import (
	"io"
	"net/http"
	"slices"

	"github.com/futures/futures/task"
)

// A Source has live tasks. Every executor is one, and so is a pool.
type Source interface {
	Tasks() []task.Info
}

// formats has the page under the empty name.
var formats = map[string]struct {
	contentType string
	write       func(io.Writer, []task.Info) error
}{
	"":      {"text/html; charset=utf-8", writePage},
	"text":  {"text/plain; charset=utf-8", writeLines},
	"trees": {"text/plain; charset=utf-8", writeTrees},
	"json":  {"application/json", writeJSON},
}

// Handler returns a handler that serves the tasks of s as a page, or in the format that
// the query names: ?format=text, ?format=trees or ?format=json. Any other format gets
// status 400.
func Handler(s Source) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("X-Content-Type-Options", "nosniff")
		format, ok := formats[r.URL.Query().Get("format")]
		if !ok {
			http.Error(w, `the format must be "text", "trees" or "json", or be left out for the page`, http.StatusBadRequest)
			return
		}
		w.Header().Set("Content-Type", format.contentType)
		_ = format.write(w, s.Tasks()) // fails only if the client has gone
	})
}

// lacksDebug reports whether some task was spawned without task.Debug.
func lacksDebug(tasks []task.Info) bool {
	return slices.ContainsFunc(tasks, func(t task.Info) bool { return t.ID == 0 })
}
