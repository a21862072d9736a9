package main

import (
	"context"
	"fmt"
	"runtime"
	"slices"
	"time"

	"github.com/futures/futures/bench/internal/serving"
	"github.com/futures/futures/executor"
	"github.com/futures/futures/future"
	"github.com/futures/futures/task"
)

// A workload is one job, done by this library and by its peers.
type workload struct {
	name  string
	unit  string
	n     int // operations in one run
	ours  side
	peers []peer
}

// A side does n operations, checks the result, and returns the cost of one.
type side func(n int) float64

type peer struct {
	name string
	run  side
	asIs bool // it is not to be tried on one processor too
}

// timed makes a side whose cost is nanoseconds.
func timed(job func(n int)) side {
	return func(n int) float64 {
		runtime.GC()
		start := time.Now()
		job(n)
		return float64(time.Since(start)) / float64(n)
	}
}

// warmed makes a side that runs s twice, and gives the cost of the second run.
func warmed(s side) side {
	return func(n int) float64 {
		s(n)
		return s(n)
	}
}

func goroutines(job func(n int)) []peer { return []peer{{name: "goroutines", run: timed(job)}} }

// measure runs the sides in turn, so that noise falls on all alike. A peer gets
// the better of one processor and all of them; ours always runs with all.
func (w workload) measure(rounds int) []row {
	procs := runtime.GOMAXPROCS(0)
	var ours []float64
	theirs := make([][2][]float64, len(w.peers))
	for range rounds {
		ours = append(ours, w.ours(w.n))
		for i, p := range w.peers {
			cost := p.run(w.n)
			theirs[i][0] = append(theirs[i][0], cost)
			if !p.asIs {
				runtime.GOMAXPROCS(1)
				cost = p.run(w.n)
				runtime.GOMAXPROCS(procs)
			}
			theirs[i][1] = append(theirs[i][1], cost)
		}
	}
	rows := make([]row, len(w.peers))
	for i, p := range w.peers {
		rows[i] = row{
			workload: w.name, unit: w.unit, peer: p.name,
			ours: median(ours), theirs: min(median(theirs[i][0]), median(theirs[i][1])),
		}
	}
	return rows
}

// measure runs each side of p in a child process, by the method of workload.measure.
// compiled is the path of another build of this program, or empty.
func (p program) measure(rounds int, compiled string) programRow {
	w := workload{p.name, p.unit, p.n, fresh(ourJob(p.name)), []peer{
		{name: "goroutines", run: fresh(twinJob(p.name)), asIs: p.unit == "B"},
	}}
	if compiled != "" {
		w.peers = append(w.peers, peer{"compiled", freshIn(compiled, ourJob(p.name)), true})
	}
	rows := w.measure(rounds)
	r := programRow{name: p.name, unit: p.unit, goroutines: rows[0].theirs, builds: []float64{rows[0].ours}}
	if compiled != "" {
		r.builds = append(r.builds, rows[1].theirs)
	}
	return r
}

func median(xs []float64) float64 { return slices.Sorted(slices.Values(xs))[len(xs)/2] }

func heapAndStack() float64 { return serving.HeapAndStack() }

func check[T comparable](what string, got, want T) {
	if got != want {
		panic(mismatch[T]{what, got, want})
	}
}

// A mismatch is formatted late, which keeps check small enough to inline.
type mismatch[T any] struct {
	what      string
	got, want T
}

func (m mismatch[T]) Error() string { return fmt.Sprintf("%s: got %v, want %v", m.what, m.got, m.want) }

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func run[T any](f future.Future[T]) T { return runOn(executor.New(), f) }

func runOn[T any](ex task.Executor, f future.Future[T]) T {
	return must(task.Run(context.Background(), ex, f))
}

// spawnAll returns a future that spawns body(0) to body(n-1), joins them, and
// adds up their outputs.
func spawnAll(n int, body func(i int) future.Future[int]) future.Future[int] {
	return &spawnRounds{handles: make([]*task.JoinHandle[int], n), joined: n, rounds: 1, body: body}
}

type spawnRounds struct {
	handles     []*task.JoinHandle[int]
	body        func(i int) future.Future[int] // nil stands for future.Value
	rounds      int
	joined, sum int
}

func (s *spawnRounds) Poll(ctx *future.Context) future.Poll[int] {
	for {
		for ; s.joined < len(s.handles); s.joined++ {
			r, ok := s.handles[s.joined].Poll(ctx).Get()
			if !ok {
				return future.Pending[int]()
			}
			s.sum += must(r.Get())
		}
		if s.rounds == 0 {
			return future.Ready(s.sum)
		}
		s.rounds--
		s.joined = 0
		for i := range s.handles {
			if s.body == nil {
				s.handles[i] = task.SpawnLocal(ctx, future.Value(i))
			} else {
				s.handles[i] = task.SpawnLocal(ctx, s.body(i))
			}
		}
	}
}
