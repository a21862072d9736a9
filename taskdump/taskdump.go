// Package taskdump serves the live tasks of executors over HTTP, as package
// net/http/pprof serves goroutines. It is a package of its own so that the
// others do not import net/http, and it registers nothing by itself:
//
//	mux.Handle("/debug/tasks", taskdump.Handler(ex))
//
// The page shows task names and, with task.Debug, source paths. Serve it only
// where you would serve pprof.
package taskdump

import (
	"fmt"
	"html/template"
	"net/http"

	"github.com/futures/futures/task"
)

// A Source has live tasks. Every executor is one, and so is a pool.
type Source interface {
	Tasks() []task.Info
}

var page = template.Must(template.New("").Parse(`<!DOCTYPE html>
<title>tasks</title>
<p>{{len .}} live tasks (<a href="?format=text">as text</a>)</p>
<table cellpadding="4">
<tr align="left"><th>name<th>state<th>queue<th>id<th>age<th>spawned at</tr>
{{range .}}<tr><td>{{.Name}}<td>{{.State}}<td>{{.Queue}}{{if .ID}}<td>{{.ID}}<td>{{.Age}}<td>{{.Site}}{{end}}</tr>
{{end}}</table>
`))

// Handler returns a handler that lists the tasks of s as a page, or with
// ?format=text as one line each.
func Handler(s Source) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("X-Content-Type-Options", "nosniff")
		switch format := r.URL.Query().Get("format"); format {
		case "":
			w.Header().Set("Content-Type", "text/html; charset=utf-8")
			_ = page.Execute(w, s.Tasks()) // fails only if the client has gone
		case "text":
			w.Header().Set("Content-Type", "text/plain; charset=utf-8")
			for _, info := range s.Tasks() {
				fmt.Fprintln(w, info)
			}
		default:
			http.Error(w, `the only format is "text"`, http.StatusBadRequest)
		}
	})
}
