package library_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"runtime"
	"runtime/pprof"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/futures/futures/async"
	"github.com/futures/futures/batch"
	"github.com/futures/futures/bridge"
	"github.com/futures/futures/channel"
	"github.com/futures/futures/delay"
	"github.com/futures/futures/executor"
	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/tests/exectest"
	"github.com/futures/futures/lock"
	"github.com/futures/futures/sim"
	"github.com/futures/futures/sim/cluster"
	"github.com/futures/futures/task"
	"github.com/futures/futures/taskdump"
)

// whenQuiet calls spawn, and then look once every task waits.
func whenQuiet(t *testing.T, opts []task.Option, spawn func(task.Spawner), look func(*executor.LocalExecutor)) {
	synctest.Test(t, func(t *testing.T) {
		ex := executor.New(opts...)
		spawn(ex)
		stop, err := task.Start(t.Context(), ex)
		exectest.Is(t, err, nil)
		defer stop()
		synctest.Wait()
		look(ex)
	})
}

var debugged = []task.Option{task.Debug()}

func served(ex taskdump.Source, format string) string {
	reply := httptest.NewRecorder()
	taskdump.Handler(ex).ServeHTTP(reply, httptest.NewRequest(http.MethodGet, "/?format="+format, nil))
	return reply.Body.String()
}

// unruly would start a line, clear a terminal in two ways, and turn the text around.
const unruly, tamed = "a\nb\r\x1b[2J\u009b2J\u202e\xffz", `a\nb\r\x1b[2J\u009b2J\u202e\xffz`

type unrulyWait struct{ future.Future[unit] }

func (unrulyWait) Describe() future.Wait {
	return future.Wait{What: unruly, Detail: unruly, Site: unruly}
}

func wantTamed(t *testing.T, where, text string) {
	t.Helper()
	if strings.ContainsAny(text, "\r\x1b\u009b\u202e") || strings.Contains(text, "a\nb") || !strings.Contains(text, tamed) {
		t.Errorf("%s does not escape its text: %.2000q", where, text)
	}
}

func TestControlCharactersAreEscapedInDumps(t *testing.T) {
	wantTamed(t, "a leak", task.Leak{What: unruly, Site: unruly, Task: unruly}.String())
	wantTamed(t, "a task", task.Info{ID: 1, Name: unruly, Queue: unruly, Site: unruly}.String())
	whenQuiet(t, debugged, func(s task.Spawner) {
		task.Spawn(s, task.Named[unit](unruly, unrulyWait{never()}))
	}, func(ex *executor.LocalExecutor) {
		for _, format := range []string{"", "text", "trees"} {
			wantTamed(t, "the format "+format, served(ex, format))
		}
	})
}

func TestControlCharactersAreEscapedInProfileLabels(t *testing.T) {
	var profile strings.Builder
	write := future.Lazy(func() error { return pprof.Lookup("goroutine").WriteTo(&profile, 1) })
	exectest.Is(t, exectest.Run(t, executor.New(task.Trace()), task.Named(unruly, write)), nil)
	exectest.Contains(t, profile.String(), fmt.Sprintf(`"task":%q`, tamed)) // this format quotes once more
}

func TestControlCharactersAreEscapedInTheReportOfASeed(t *testing.T) {
	timeline := filepath.Join(t.TempDir(), "timeline.html")
	err := sim.Search(sim.Config{Seeds: 1, Timeline: timeline}, func(ex *sim.Executor) error {
		host := cluster.New(ex, cluster.Config{}).Start(strings.ReplaceAll(unruly, "[", ""), nil)
		host.SetSkew(time.Second)
		task.Spawn(host, future.Lazy(func() unit { ex.Logger().Info(unruly); return unit{} }))
		_, err := task.Run(context.Background(), ex, task.Named[unit](unruly, unrulyWait{never()}))
		return fmt.Errorf("\x1b[2J: %w", err)
	})
	failure, ok := errors.AsType[*sim.Failure](err)
	if !ok {
		t.Fatal(err)
	}
	wantTamed(t, "the report", failure.Report)
	page, err := os.ReadFile(timeline)
	exectest.Is(t, err, nil)
	wantTamed(t, "the timeline", string(page))
}

// A form has a method Submit that is no Spawner's.
type form struct{ spawned, awaited string }

func (f *form) Submit(co *async.Co) {
	f.spawned = exectest.Here(1)
	task.SpawnLocal(co.Context(), task.Named("child", never()))
	f.awaited = exectest.Here(1)
	async.Await(co, never())
}

// A forwarder is a Spawner that passes tasks on through a function with another name.
type forwarder struct{ to task.Spawner }

func (f forwarder) Submit(r *task.Runnable)  { f.forward(r) }
func (f forwarder) forward(r *task.Runnable) { f.to.Submit(r) }

func TestALineIsFoundWhateverItsFunctionIsCalled(t *testing.T) {
	var f form
	var forwarded string
	whenQuiet(t, debugged, func(s task.Spawner) {
		forwarded = exectest.Here(1)
		task.Spawn(forwarder{s}, async.Proc(func(co *async.Co) { f.Submit(co) }))
	}, func(ex *executor.LocalExecutor) {
		tasks := ex.Tasks()
		exectest.Contains(t, tasks[0].Site, forwarded)
		exectest.Contains(t, tasks[0].Wait.String(), f.awaited)
		exectest.Contains(t, tasks[len(tasks)-1].Site, f.spawned)
	})
}

func waitForever(co *async.Co) error { async.Await(co, never()); return nil }

func TestAWrapperGivesItsTaskTheNameOfTheBody(t *testing.T) {
	type fallible = future.Future[future.Result[unit]]
	wrappers := map[string]func(fallible) fallible{
		"Finally":     func(f fallible) fallible { return future.Finally(f, func() {}) },
		"Catch":       func(f fallible) fallible { return future.FlattenResult(future.Catch(f)) },
		"OrValue":     func(f fallible) fallible { return future.OrValue(f, unit{}) },
		"MapErr":      func(f fallible) fallible { return future.MapErr(f, func(err error) error { return err }) },
		"TryTimeout":  func(f fallible) fallible { return delay.TryTimeout(time.Hour, f) },
		"Then":        func(f fallible) fallible { return future.Then(f, future.Value) },
		"Lend":        func(f fallible) fallible { return future.Finally(future.Lend(f), func() { future.Drop(f) }) },
		"WithValues":  func(f fallible) fallible { return future.WithValues(context.Background(), future.OrValue(f, unit{})) },
		"WithContext": func(f fallible) fallible { return future.FlattenResult(bridge.WithContext(context.Background(), f)) },
	}
	for name, wrap := range wrappers {
		for _, opts := range [][]task.Option{nil, debugged} {
			whenQuiet(t, opts, func(s task.Spawner) {
				task.Spawn(s, wrap(async.Do(waitForever)))
				task.TrySpawn(s, wrap(wrap(async.Do(waitForever))))
				task.NewGroup[unit](s).Go(wrap(async.Do(waitForever)))
			}, func(ex *executor.LocalExecutor) {
				for _, info := range ex.Tasks() {
					if info.Name != "task.Start" && info.Name != "library_test.waitForever" {
						t.Errorf("%s: the task is called %q", name, info.Name)
					}
				}
			})
		}
	}
}

// An impostor has the methods by which the library's own futures get special treatment.
type impostor struct{ future.Future[unit] }

func (impostor) HelpsATask()      {}
func (impostor) TaskName() string { return "forged" }
func (impostor) Wrapped() any     { return task.Named("forged", never()) }

func TestAMethodOfAUsersFutureGetsItNoSpecialTreatment(t *testing.T) {
	ex := executor.New(task.MaxTasks(1))
	task.Spawn[unit](ex, impostor{never()})
	extra := task.Spawn[unit](ex, &impostor{never()})
	tasks := ex.Tasks()
	exectest.Equal(t, len(tasks), 1)
	exectest.Equal(t, tasks[0].Name, "library_test.impostor")
	exectest.Is(t, ex.Close(), nil)
	_, err := extra.Wait(t.Context())
	exectest.Is(t, err, task.ErrFull)
}

// holdThen holds a lock while it waits for next.
func holdThen(locked future.Future[*lock.Guard], next future.Future[unit]) future.Future[unit] {
	return future.Then(locked, func(g *lock.Guard) future.Future[unit] { return future.Finally(next, g.Drop) })
}

func spawnEach[T any](s task.Spawner, n int, each func(i int) future.Future[T]) {
	for i := range n {
		task.Spawn(s, each(i))
	}
}

func spawnNest(wrap func(future.Future[unit]) future.Future[unit]) func(task.Spawner, int) {
	return func(s task.Spawner, n int) {
		f := never()
		for range n {
			f = wrap(f)
		}
		task.Spawn(s, f)
	}
}

// crowds each spawn about n waits.
var crowds = map[string]func(s task.Spawner, n int){
	"an RWMutex": func(s task.Spawner, n int) {
		var m lock.RWMutex
		spawnEach(s, n/2, func(int) future.Future[unit] { return holdThen(m.RLock(), never()) })
		spawnEach(s, n/4, func(int) future.Future[*lock.Guard] { return m.Lock() })
		spawnEach(s, n/4, func(int) future.Future[*lock.Guard] { return m.RLock() })
	},
	"a ring of locks": func(s task.Spawner, n int) {
		ring := make([]lock.Mutex, n)
		spawnEach(s, n, func(i int) future.Future[unit] {
			return holdThen(ring[i].Lock(), erase(future.Then(future.Yield(), func(unit) future.Future[*lock.Guard] { return ring[(i+1)%n].Lock() })))
		})
	},
	"a semaphore": func(s task.Spawner, n int) {
		sem := lock.NewSemaphore(n / 2)
		spawnEach(s, n, func(int) future.Future[unit] { return erase(future.Join2(sem.Acquire(1), never())) })
	},
	"a full channel": func(s task.Spawner, n int) {
		tx, _ := channel.New[int](n / 2)
		spawnEach(s, n, func(i int) future.Future[unit] { return erase(tx.Send(i)) })
	},
	"a loader": func(s task.Spawner, n int) {
		loader := batch.New(func([]int) future.Future[future.Result[map[int]int]] {
			return future.Never[future.Result[map[int]int]]()
		})
		spawnEach(s, n, loader.Load)
	},
	"a shared group": func(s task.Spawner, n int) {
		group := task.NewGroup[unit](s)
		for range n {
			group.Go(tryNever())
		}
		shared := future.Share(erase(group))
		spawnEach(s, n, func(int) future.Future[unit] { return shared.Clone() })
		task.Spawn(s, shared)
	},
	"a line of joins": func(s task.Spawner, n int) {
		last := never()
		for range n {
			last = erase(task.Spawn(s, last))
		}
	},
	"nested timeouts": spawnNest(func(f future.Future[unit]) future.Future[unit] { return erase(delay.Timeout(time.Hour, f)) }),
	"nested choices": spawnNest(func(f future.Future[unit]) future.Future[unit] {
		return erase(future.Choose(future.Arm(f), future.Arm(never())))
	}),
	"nested bodies": spawnNest(func(f future.Future[unit]) future.Future[unit] {
		return async.Func(func(co *async.Co) unit { return async.Await(co, f) })
	}),
}

// discarded is a reply that keeps nothing.
type discarded struct{ http.ResponseWriter }

func (discarded) Write(p []byte) (int, error) { return io.Discard.Write(p) }

func TestLongADumpTakesLinearWork(t *testing.T) {
	for name, crowd := range crowds {
		t.Run(name, func(t *testing.T) {
			cost := func(n int) uint64 {
				var before, after runtime.MemStats
				whenQuiet(t, debugged, func(s task.Spawner) { crowd(s, n) }, func(ex *executor.LocalExecutor) {
					runtime.ReadMemStats(&before)
					for _, format := range []string{"trees", "json"} {
						taskdump.Handler(ex).ServeHTTP(discarded{httptest.NewRecorder()}, httptest.NewRequest(http.MethodGet, "/?format="+format, nil))
					}
					runtime.ReadMemStats(&after)
				})
				return after.TotalAlloc - before.TotalAlloc
			}
			if small, large := cost(100), cost(1000); large > 25*small { // slices and maps grow in steps
				t.Errorf("a dump of 100 allocates %d bytes, and one of 1,000 allocates %d", small, large)
			}
		})
	}
}
