package library_test

import (
	"encoding/json"
	"errors"
	"os"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/futures/futures/delay"
	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/tests/exectest"
	"github.com/futures/futures/task"
)

// A tree is a future in testdata/scenarios.json: a leaf that takes MS
// milliseconds, or a combinator over other trees.
type tree struct {
	Leaf, Op string
	MS       int
	Fail     bool
	Of       []tree
}

type outcome struct {
	Output, Error string
	MS            int
	Dropped       []string
}

type text = future.Future[future.Result[string]]

func (n tree) build(dropped func(string)) text {
	length := time.Duration(n.MS) * time.Millisecond
	of := make([]text, len(n.Of))
	for i, child := range n.Of {
		of[i] = child.build(dropped)
	}
	switch n.Op {
	case "join":
		return future.Map(future.JoinAll(of...), func(rs []future.Result[string]) future.Result[string] {
			var words []string
			for _, r := range rs {
				words = append(words, r.Value)
			}
			return future.Ok(strings.Join(words, " "))
		})
	case "all":
		return future.MapOk(future.All(of...), func(words []string) string { return strings.Join(words, " ") })
	case "race":
		return future.Race(of...)
	case "any":
		return future.Any(of...)
	case "then":
		return future.AndThen(of[0], func(string) text { return of[1] })
	case "timeout":
		return delay.TryTimeout(length, of[0])
	case "spawn":
		return future.OnFirstPoll(func(ctx *future.Context) text { return task.TrySpawnLocal(ctx, of[0]) })
	}
	finished := false
	return future.Finally(future.Map(delay.For(length), func(future.Unit) future.Result[string] {
		finished = true
		if n.Fail {
			return future.Err[string](errors.New(n.Leaf))
		}
		return future.Ok(n.Leaf)
	}), func() {
		if !finished {
			dropped(n.Leaf)
		}
	})
}

func readJSON[T any](t *testing.T, path string) (v T) {
	t.Helper()
	data, err := os.ReadFile(path)
	if err == nil {
		err = json.Unmarshal(data, &v)
	}
	if err != nil {
		t.Fatal(err)
	}
	return v
}

func TestScenarios(t *testing.T) {
	type scenario struct {
		Name   string
		Future tree
		Want   outcome
	}
	for _, s := range readJSON[[]scenario](t, "testdata/scenarios.json") {
		t.Run(s.Name, func(t *testing.T) {
			exectest.Each(t, func(t *testing.T, k exectest.Kind) {
				var got outcome
				var mu sync.Mutex
				f := s.Future.build(func(leaf string) {
					mu.Lock()
					defer mu.Unlock()
					got.Dropped = append(got.Dropped, leaf)
				})
				r := exectest.Run(t, k.New(), future.Then(exectest.Do(delay.Now), func(start time.Time) text {
					return future.Then(f, func(r future.Result[string]) text {
						return exectest.Do(func(ctx *future.Context) future.Result[string] {
							got.MS = int(delay.Now(ctx).Sub(start) / time.Millisecond)
							return r
						})
					})
				}))
				got.Output = r.Value
				if r.Err != nil {
					got.Error = r.Err.Error()
				}
				slices.Sort(got.Dropped)
				exectest.Equal(t, got, s.Want)
			})
		})
	}
}
