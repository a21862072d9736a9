package library_test

import (
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/futures/futures/delay"
	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/tests/exectest"
	"github.com/futures/futures/task"
	"github.com/futures/futures/waker"
)

var update = flag.Bool("update", false, "rewrite the golden files")

// A play is a file in testdata/schedules: a script for each task, a line of two
// dashes, and the order in which a first-in, first-out executor polls them.
type play struct {
	scripts map[string][]string
	handles map[string]*task.JoinHandle[future.Unit]
	wakers  map[string]waker.Waker
	start   time.Time
	log     strings.Builder
}

type actor struct {
	*play
	name    string
	steps   []string
	waiting future.Future[future.Unit]
}

func (p *play) actor(name string) *actor { return &actor{play: p, name: name, steps: p.scripts[name]} }

func (a *actor) Poll(ctx *future.Context) future.Poll[future.Unit] {
	fmt.Fprintf(&a.log, "%v poll %s\n", delay.Now(ctx).Sub(a.start), a.name)
	for a.waiting == nil || a.waiting.Poll(ctx).IsReady() {
		a.waiting = nil
		if len(a.steps) == 0 {
			return future.Ready(future.Unit{})
		}
		verb, arg, _ := strings.Cut(a.steps[0], " ")
		a.steps = a.steps[1:]
		switch verb {
		case "spawn":
			a.handles[arg] = task.SpawnLocal(ctx, a.actor(arg))
		case "cancel":
			a.handles[arg].Cancel()
		case "wake":
			ctx.Wake(a.wakers[arg])
		case "wait":
			a.wakers[a.name] = ctx.Waker()
			return future.Pending[future.Unit]()
		case "yield":
			a.waiting = future.Yield()
		case "join":
			a.waiting = future.Map(a.handles[arg], func(r future.Result[future.Unit]) future.Unit { return r.Value })
		case "sleep":
			d, _ := time.ParseDuration(arg)
			a.waiting = delay.For(d)
		}
	}
	return future.Pending[future.Unit]()
}

func (a *actor) Drop() {
	fmt.Fprintf(&a.log, "drop %s\n", a.name)
	future.Drop(a.waiting)
}

func glob(t *testing.T, pattern string) []string {
	t.Helper()
	paths, _ := filepath.Glob(pattern)
	if len(paths) == 0 {
		t.Fatal("nothing matches", pattern)
	}
	return paths
}

func TestGoldenSchedules(t *testing.T) {
	for _, path := range glob(t, "testdata/schedules/*.txt") {
		t.Run(filepath.Base(path), func(t *testing.T) {
			exectest.Each(t, func(t *testing.T, k exectest.Kind) {
				if k.FIFO {
					golden(t, path, func(script string) string { return perform(t, k.New(), script) })
				}
			})
		})
	}
}

func perform(t *testing.T, ex task.Executor, script string) string {
	p := &play{
		scripts: map[string][]string{},
		handles: map[string]*task.JoinHandle[future.Unit]{},
		wakers:  map[string]waker.Waker{},
		start:   time.Now(),
	}
	for line := range strings.Lines(script) {
		name, steps, _ := strings.Cut(line, ":")
		p.scripts[name] = strings.Split(strings.TrimSpace(steps), ", ")
	}
	exectest.Run(t, ex, p.actor("main"))
	return p.log.String()
}

// golden checks that produce turns the first half of a file into the second.
func golden(t *testing.T, path string, produce func(input string) string) {
	t.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	input, want, _ := strings.Cut(string(data), "--\n")
	got := produce(input)
	if !*update {
		exectest.Equal(t, got, want)
	} else if err := os.WriteFile(path, []byte(input+"--\n"+got), 0o644); err != nil {
		t.Fatal(err)
	}
}
