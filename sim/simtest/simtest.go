// Package simtest lets ordinary goroutines take part in a simulation, so that net/http, gRPC and
// database drivers can run unchanged on the hosts of package sim/cluster. It is apart from
// package sim because it imports package testing.
package simtest

import (
	"cmp"
	"fmt"
	"runtime"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/futures/futures/internal/diag/hang"
	"github.com/futures/futures/internal/leaf/panics"
	"github.com/futures/futures/internal/simulated/virtual"
	"github.com/futures/futures/sim"
	"github.com/futures/futures/task"
)

// Bubble returns a scenario that runs scenario in a new [synctest] bubble. Give the result to
// [sim.Test] or [sim.Search], or call it with a new executor, which it closes.
//
// The executor keeps the bubble's time, so time.Now, time.Sleep and context.WithTimeout agree
// with package delay. Time passes only while every goroutine is blocked, and it does pass during a
// call of bridge.Do. Goroutines reach the network through Host.Listen, Host.DialContext, aio.ToConn
// and aio.ToListener. They may spawn on a host, but only tasks may cause faults, so a goroutine
// does that through bridge.Call. The scenario must not call [synctest.Wait].
//
// # What repeats
//
// The seed decides the faults and their times, whatever the goroutines do, and each connection has
// draws of its own. Go decides the order of goroutines that are ready together, the choice of a
// select, the order of a map and the numbers of package rand. A run repeats exactly unless one of
// those changes what is sent. A search therefore runs a failure ten more times, and its report
// says how those compare. If they differ, it gives each step of shrinking several attempts. A
// replay tries again if it passes, up to twenty times.
//
// The bytes of TLS repeat if the scenario begins with cryptotest.SetGlobalRandom(t, ex.Uint64()).
// That affects the whole process, so it rules out t.Parallel and [sim.Config].Parallel.
//
// # What fails
//
// Time cannot pass while a goroutine waits for a sync.Mutex, a real socket, or a channel or context
// from outside the bubble, such as t.Context. If nothing else in the bubble can run, the scenario
// is abandoned with [sim.ErrDeadlock] and the stacks of those goroutines. That takes three
// seconds, or thirty while other goroutines of the process are busy. A day of virtual time in
// which no task has a timer and no goroutine uses the network is a deadlock too. A goroutine that
// spins stops time as well, but cannot be told from a slow one, so only go test's timeout ends it.
//
// When scenario returns, its tasks are cancelled and every simulated socket fails. Goroutines that
// have not ended ten virtual minutes later are listed in an error that matches [sim.ErrLeak].
func Bubble(t *testing.T, scenario sim.Scenario) sim.Scenario {
	panics.NeedFunc("simtest.Bubble", scenario != nil)
	if t == nil {
		panic("simtest.Bubble: nil *testing.T")
	}
	return func(ex *sim.Executor) error {
		if virtual.WorldOf(ex).Bubble != nil || ex.Schedule() != "" {
			panic("simtest.Bubble: the executor has been used; each run needs a new one")
		}
		r := &run{ex: ex, scenario: scenario, ended: make(chan struct{})}
		r.bubble = &virtual.Bubble{Wait: r.wait, Made: time.Now()}
		go r.enter(t)
		return r.watch()
	}
}

// grace is how long goroutines get to end, which lets them finish a sleep or a graceful shutdown.
const grace = 10 * time.Minute

// A run is one call of a scenario. Its caller stays outside the bubble, to watch it in real time.
type run struct {
	ex       *sim.Executor
	scenario sim.Scenario
	bubble   *virtual.Bubble

	hangs hang.Watch
	// id is that of the bubble. It is stored at every wait, so that whoever loads it may read
	// what a run that has hung has done.
	id atomic.Pointer[string]

	ended    chan struct{}
	returned bool // the scenario has not called runtime.Goexit
	err      error
}

func (r *run) wait() {
	r.hangs.Beat()
	r.id.Store(r.id.Load())
	synctest.Wait()
}

// watch returns the outcome of the run, or gives up on it.
func (r *run) watch() error {
	ticker := time.NewTicker(hang.Period)
	defer ticker.Stop()
	for {
		select {
		case <-r.ended:
			if !r.returned {
				runtime.Goexit()
			}
			return cmp.Or(virtual.WorldOf(r.ex).Misuse(), r.err)
		case <-ticker.C:
		}
		if id := r.id.Load(); id != nil {
			if err := r.hangs.Check(*id); err != nil {
				r.bubble.Hung = true
				return fmt.Errorf("%w: %w", sim.ErrDeadlock, err)
			}
		}
	}
}

// enter runs the bubble, and turns the panic with which synctest reports blocked goroutines into
// an error.
func (r *run) enter(t *testing.T) {
	defer close(r.ended)
	finished := false
	defer func() {
		switch v := recover(); {
		case v == nil:
		case r.id.Load() == nil || !strings.Contains(fmt.Sprint(v), "deadlock"):
			panic(v)
		case finished:
			r.err = cmp.Or(r.err, fmt.Errorf("%w: %w", sim.ErrLeak, hang.Leftovers(*r.id.Load())))
		default:
			r.returned, r.bubble.Hung = true, true
			r.err = fmt.Errorf("%w: %w", sim.ErrDeadlock, hang.Unattended(*r.id.Load()))
		}
	}()
	synctest.Test(t, func(*testing.T) {
		virtual.WorldOf(r.ex).Enter(r.bubble)
		r.id.Store(new(hang.Bubble()))
		played := make(chan struct{})
		go r.play(played) // t.Fatal must not end the goroutine of the bubble's own T
		<-played
		time.Sleep(time.Nanosecond) // an executor that another goroutine was running stops meanwhile
		for _, end := range r.bubble.AtEnd {
			end()
		}
		r.bubble.Settle()
		time.Sleep(grace)
		r.bubble.Settle()
		finished = true
	})
}

func (r *run) play(played chan<- struct{}) {
	defer close(played)
	defer r.ex.Close() //nolint:errcheck // it is always nil
	for _, p := range panics.Try(func() { r.err = r.scenario(r.ex) }) {
		r.err = fmt.Errorf("%w\n%s", (*task.PanicError)(p), p.Stack)
	}
	r.returned = true
}
