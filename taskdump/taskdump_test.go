package taskdump_test

import (
	"encoding/json"
	"flag"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/futures/futures/executor"
	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/tests/exectest"
	"github.com/futures/futures/task"
	"github.com/futures/futures/taskdump"
)

var update = flag.Bool("update", false, "rewrite the golden files")

// infos is a Source whose tasks never change.
type infos []task.Info

func (s infos) Tasks() []task.Info { return s }

func get(s taskdump.Source, format string) *httptest.ResponseRecorder {
	w := httptest.NewRecorder()
	taskdump.Handler(s).ServeHTTP(w, httptest.NewRequest(http.MethodGet, "/debug/tasks?format="+format, nil))
	return w
}

func dump(s taskdump.Source, format string) string { return get(s, format).Body.String() }

func wait(what, detail, site string, children ...future.Wait) future.Wait {
	return future.Wait{What: what, Detail: detail, Site: site, Children: children}
}

// waiting returns a task as task.Debug would describe it. Its age in seconds is its ID.
func waiting(id int, name string, w future.Wait) task.Info {
	return task.Info{
		Name: name, State: task.Waiting, Queue: "default",
		ID: uint64(id), Site: "/src/bank/main.go:20", Age: time.Duration(id) * time.Second, Wait: &w,
	}
}

func many(n int, each func(id int) task.Info) infos {
	tasks := make(infos, n)
	for i := range tasks {
		tasks[i] = each(i + 1)
	}
	return tasks
}

// bank has a deadlock, a group with more tasks than examples, like siblings, a task that
// is being polled, and one from an executor without task.Debug.
func bank() infos {
	tasks := many(4, func(id int) task.Info {
		timer := wait("timer", fmt.Sprintf("due in %ds", 30-id), "")
		timer.Due = time.Date(2000, 1, 1, 0, 0, 30-id, 0, time.UTC)
		read := wait("read", fmt.Sprint("10.0.0.", id), "")
		return waiting(id, "serve", wait("main.serve", "", "/src/bank/serve.go:14", wait("race", "", "", read, timer)))
	})
	fetch := func(key string) future.Wait { return wait("fetch", key, "/src/bank/report.go:9") }
	tasks = append(tasks, waiting(5, "report", wait("join", "", "", fetch("a"), wait("channel", "", ""), fetch("b"))))
	for id, other := range []int{7, 6} {
		holder := wait("held by", fmt.Sprintf(`#%d "transfer"`, other), "/src/bank/transfer.go:11")
		t := waiting(6+id, "transfer", wait("main.transfer", "", "/src/bank/transfer.go:13", wait("lock", "", "", holder)))
		t.Deadlock = `#6 "transfer" waits for #7 "transfer", which waits for #6 "transfer"`
		tasks = append(tasks, t)
	}
	return append(tasks,
		task.Info{Name: "hash", State: task.Running, Queue: "batch", ID: 8, Site: "/src/bank/main.go:31"},
		task.Info{Name: "janitor", State: task.Scheduled, Queue: "default"})
}

func TestGoldenDumps(t *testing.T) {
	for _, c := range []struct{ format, file, contentType string }{
		{"", "page.html", "text/html; charset=utf-8"},
		{"text", "lines.txt", "text/plain; charset=utf-8"}, // programs parse this one: it must not change
		{"trees", "trees.txt", "text/plain; charset=utf-8"},
		{"json", "dump.json", "application/json"},
	} {
		t.Run(c.file, func(t *testing.T) {
			w, path := get(bank(), c.format), filepath.Join("testdata", c.file)
			exectest.Equal(t, w.Header().Get("Content-Type"), c.contentType)
			if *update {
				exectest.Is(t, os.WriteFile(path, w.Body.Bytes(), 0o644), nil)
			}
			want, err := os.ReadFile(path)
			exectest.Is(t, err, nil)
			if diff := cmp.Diff(string(want), w.Body.String()); diff != "" {
				t.Errorf("(-want +got):\n%s", diff)
			}
		})
	}
}

func TestUnknownFormat(t *testing.T) {
	w := get(bank(), "xml")
	exectest.Equal(t, w.Code, http.StatusBadRequest)
	exectest.Contains(t, w.Body.String(), `"text"`, `"trees"`, `"json"`)
}

func TestNoTasks(t *testing.T) {
	exectest.Contains(t, dump(infos{}, ""), "<h1>0 live tasks</h1>")
	exectest.Equal(t, dump(infos{}, "json"), `{"deadlocks":[],"tasks":[]}`+"\n")
}

func TestDumpsSayHowToGetTrees(t *testing.T) {
	plain, debugged := executor.New(), executor.New(task.Debug())
	for _, ex := range []*executor.LocalExecutor{plain, debugged} {
		defer func() { _ = ex.Close() }()
		task.Spawn(ex, task.Named("janitor", future.Never[int]()))
	}
	for _, format := range []string{"", "trees"} {
		exectest.Contains(t, dump(plain, format), "janitor", "task.Debug()")
		exectest.Contains(t, dump(debugged, format), "janitor", "taskdump_test.go:")
		exectest.Equal(t, strings.Contains(dump(debugged, format), "task.Debug()"), false)
	}
}

func TestUsersTextIsEscaped(t *testing.T) {
	text := func(field string) string { return "\"><script>" + field + "\n#9" }
	w := wait(text("what"), text("detail"), text("line"))
	tasks := infos{{Name: text("name"), Queue: text("queue"), ID: 1, Site: `"><script>site`, Wait: &w}}
	exectest.Equal(t, strings.Count(dump(tasks, "text"), "\n"), 1)
	exectest.Equal(t, strings.Contains(dump(tasks, "trees"), "\n#9"), false) // it would pass for a task

	tasks[0].Deadlock = text("cycle")
	page := dump(tasks, "")
	exectest.Equal(t, strings.Contains(page, "<script>"), false)
	for _, field := range []string{"name", "queue", "site", "cycle", "what", "detail", "line"} {
		exectest.Contains(t, page, "&#34;&gt;&lt;script&gt;"+field)
	}
}

func TestWhatSetsTasksApart(t *testing.T) {
	leaf := wait("timer", "due in 1s", "a.go:1")
	for name, c := range map[string]struct {
		change func(*task.Info)
		want   string
	}{
		"detail":   {func(i *task.Info) { i.Wait.Children[0].Detail = "due in 2s" }, "1 group"},
		"name":     {func(i *task.Info) { i.Name = "other" }, "2 groups"},
		"state":    {func(i *task.Info) { i.State = task.Scheduled }, "2 groups"},
		"queue":    {func(i *task.Info) { i.Queue = "other" }, "2 groups"},
		"spawn":    {func(i *task.Info) { i.Site = "b.go:1" }, "2 groups"},
		"deadlock": {func(i *task.Info) { i.Deadlock = "a cycle" }, "2 groups"},
		"no tree":  {func(i *task.Info) { i.Wait = nil }, "2 groups"},
		"what":     {func(i *task.Info) { i.Wait.Children[0].What = "channel" }, "2 groups"},
		"site":     {func(i *task.Info) { i.Wait.Children[0].Site = "a.go:2" }, "2 groups"},
		"siblings": {func(i *task.Info) { i.Wait.Children = append(i.Wait.Children, leaf) }, "2 groups"},
	} {
		t.Run(name, func(t *testing.T) {
			tasks := many(2, func(id int) task.Info { return waiting(id, "t", wait("join", "", "", leaf)) })
			c.change(&tasks[1])
			exectest.Contains(t, dump(tasks, ""), "together, in "+c.want)
		})
	}
}

func deep(depth int) future.Wait {
	w := wait("the leaf", "", "")
	for range depth {
		w = wait("recurse", "", "a.go:1", w)
	}
	return w
}

// wide returns a join of n children, which are on so many different lines.
func wide(n, lines int, what string) future.Wait {
	w := wait("join", "", "")
	for i := range n {
		w.Children = append(w.Children, wait(what, fmt.Sprint("key ", i), fmt.Sprint("a.go:", i%lines)))
	}
	return w
}

// ring returns n tasks in one deadlock.
func ring(n int) infos {
	cycle := strings.Repeat(`#1 "link", which waits for `, n)
	return many(n, func(id int) task.Info {
		t := waiting(id, "link", wait("task", "", ""))
		t.Deadlock = cycle
		return t
	})
}

func TestLongPageStaysSmall(t *testing.T) {
	const kB = 1000
	long := strings.Repeat("é<", 1000)
	for name, c := range map[string]struct {
		tasks infos
		limit int
		want  []string
	}{
		"like tasks": {
			many(100_000, func(id int) task.Info { return waiting(id, "serve", wait("read", fmt.Sprint("peer ", id), "")) }),
			5 * kB, []string{"100,000 × serve", "The oldest is #100000, 27h46m40s old", "(peer 100000)", "(peer 99998)"},
		},
		"unlike tasks": {
			many(100_000, func(id int) task.Info { return waiting(id, fmt.Sprint("user ", id), wait("read", "", "")) }),
			60 * kB, []string{"user 100000<", "the last 99,900 groups, with 99,900 tasks"},
		},
		"like siblings": {
			infos{waiting(1, "t", wide(10_000, 1, "fetch"))},
			5 * kB, []string{"10,000 ×</b> fetch", "the first: key 0"},
		},
		"unlike siblings": {
			infos{waiting(1, "t", wide(10_000, 10_000, "fetch"))},
			10 * kB, []string{"9,976 lines left out", "key 9999"},
		},
		"a deep tree": {
			infos{waiting(1, "t", deep(10_000))},
			10 * kB, []string{"9,976 lines left out", "depth 10,000:</span> the leaf"},
		},
		"long texts": {
			many(100, func(id int) task.Info { return waiting(id, fmt.Sprint(id, long), wide(30, 30, long)) }),
			300 * kB, []string{"é&lt;… (cut short)", "Left out to keep this page small"},
		},
		"a long cycle": {ring(100_000), 10 * kB, []string{"<h2>1 deadlock</h2>", "(cut short)"}},
		"many cycles": {
			many(10_000, func(id int) task.Info {
				t := waiting(id, "t", wait("lock", "", ""))
				t.Deadlock = fmt.Sprintf(`#%d "t" waits for itself`, id)
				return t
			}),
			5 * kB, []string{"<h2>10,000 deadlocks</h2>", "9,995 more deadlocks"},
		},
	} {
		t.Run(name, func(t *testing.T) {
			page := dump(c.tasks, "")
			if len(page) > c.limit {
				t.Fatalf("the page has %d bytes, want at most %d", len(page), c.limit)
			}
			exectest.Contains(t, page, c.want...)
		})
	}
}

func TestCyclesAreListedOnce(t *testing.T) {
	// The two cycles start alike, as they may on two shards of a pool.
	tasks := slices.Concat(ring(100), ring(101))
	for _, format := range []string{"trees", "json"} {
		exectest.Equal(t, strings.Count(dump(tasks, format), "which waits for"), 201)
	}
	exectest.Equal(t, strings.Count(dump(tasks, "trees"), "in deadlock 2\n"), 101)
}

func TestOtherFormatsHaveWholeTrees(t *testing.T) {
	w := deep(10_000)
	w.Due = time.Date(10_000, 1, 1, 0, 0, 0, 0, time.UTC) // package json refuses such a Time
	tasks := infos{waiting(1, "t", w)}
	exectest.Equal(t, strings.Count(dump(tasks, "trees"), "recurse"), 10_000)
	var got struct {
		Tasks []struct{ Waits []struct{ Depth int } }
	}
	if err := json.Unmarshal([]byte(dump(tasks, "json")), &got); err != nil {
		t.Fatal(err)
	}
	exectest.Equal(t, got.Tasks[0].Waits[10_000].Depth, 10_000)
}

func BenchmarkPage(b *testing.B) {
	for _, n := range []int{10_000, 100_000} {
		for _, c := range []struct {
			name  string
			tasks infos
		}{
			{"like", many(n, func(id int) task.Info { return waiting(id, "t", deep(3)) })},
			{"unlike", many(n, func(id int) task.Info { return waiting(id, fmt.Sprint(id), deep(3)) })},
			{"deep", infos{waiting(1, "t", deep(n))}},
			{"wide", infos{waiting(1, "t", wide(n, n, "fetch"))}},
			{"cycle", ring(n)},
		} {
			b.Run(fmt.Sprint(c.name, "/", n), func(b *testing.B) {
				for b.Loop() {
					get(c.tasks, "")
				}
			})
		}
	}
}
