package simtest_test

import (
	"bytes"
	"context"
	"errors"
	"os"
	"os/exec"
	"runtime"
	"sync"
	"testing"
	"time"

	"github.com/futures/futures/aio"
	"github.com/futures/futures/async"
	"github.com/futures/futures/bridge"
	"github.com/futures/futures/delay"
	"github.com/futures/futures/internal/tests/exectest"
	"github.com/futures/futures/sim"
	"github.com/futures/futures/sim/cluster"
	"github.com/futures/futures/sim/simtest"
)

const childEnv = "SIMTEST_CHILD"

// fails checks the error of a search that abandons goroutines, in a process of its own.
func fails(t *testing.T, name string, s func(*testing.T) sim.Scenario, phrases ...string) {
	t.Run(name, func(t *testing.T) {
		if os.Getenv(childEnv) != "" {
			sim.Test(t, sim.Config{Shrink: true}, s(t))
			return
		}
		if runtime.GOOS == "js" {
			t.Skip("no processes")
		}
		t.Parallel()
		child := exec.CommandContext(t.Context(), os.Args[0], "-test.timeout=1m", "-test.run=^"+t.Name()+"$")
		child.Env = append(os.Environ(), childEnv+"=1")
		out, _ := child.CombinedOutput()
		wantError(t, errors.New(string(out)), nil, phrases...)
		exectest.Equal(t, bytes.Contains(out, []byte("DATA RACE")), false)
	})
}

func bubbled(test func(*rig)) func(*testing.T) sim.Scenario {
	return func(t *testing.T) sim.Scenario {
		return simtest.Bubble(t, scenario(strict, func(r *rig) error { test(r); return nil }))
	}
}

func lockAcrossAnAwait(ex *sim.Executor) error {
	var mu sync.Mutex
	body := func(co *async.Co) {
		mu.Lock()
		defer mu.Unlock()
		async.Await(co, delay.For(time.Second)) //futurevet:ignore it is the mistake under test
	}
	async.Go(ex, body)
	return async.Exec(context.Background(), ex, body)
}

func TestLongAHangIsExplained(t *testing.T) {
	fails(t, "mutex", bubbled(func(r *rig) {
		near, _ := r.link()
		var mu sync.Mutex
		mu.Lock()
		go func() { defer mu.Unlock(); receive(near, 1) }()
		mu.Lock()
	}), "sim: deadlock", "a goroutine waits for a sync.Mutex", "unlock it before", "hang_test.go", "FUTURES_SIM_SEED=0")

	await := []string{"sim: deadlock", "seed 0", "across an await", "lock.Mutex", "hang_test.go"}
	fails(t, "await", func(*testing.T) sim.Scenario { return lockAcrossAnAwait }, await...)
	fails(t, "bubbled_await", func(t *testing.T) sim.Scenario { return simtest.Bubble(t, lockAcrossAnAwait) }, await...)

	outside := make(chan int)
	fails(t, "channel", bubbled(func(*rig) { <-outside }), "outside the bubble", "t.Context", "hang_test.go")
}

func TestGoroutinesThatNeverEndAreExplained(t *testing.T) {
	fails(t, "left_over", bubbled(func(*rig) { go tick() }), "sim: leak", "left over", "context of Cluster.Go", "simtest_test.tick")
	fails(t, "ticking", bubbled(func(*rig) { tick() }), "sim: deadlock", "blocking call")
	fails(t, "no_run", func(t *testing.T) sim.Scenario {
		return simtest.Bubble(t, func(ex *sim.Executor) error {
			_, err := cluster.New(ex, strict).Start("a", nil).DialContext(context.Background(), "tcp", "a:1")
			return err
		})
	}, "sim: deadlock", "executor is not running", "task.Run")
	fails(t, "fatal", func(t *testing.T) sim.Scenario {
		return simtest.Bubble(t, func(*sim.Executor) error { t.Fatal("out of ink"); return nil })
	}, "out of ink", "FUTURES_SIM_SEED=0")
}

func tick() {
	for {
		time.Sleep(time.Minute)
	}
}

func TestGoroutinesThatTalkForEverReachTheStepLimit(t *testing.T) {
	ex := sim.New(1)
	ex.StepLimit = 1000
	exectest.Is(t, bubbled(func(r *rig) {
		near, _ := r.link()
		for err := error(nil); err == nil; time.Sleep(time.Second) {
			_, err = near.Write([]byte("ping"))
		}
	})(t)(ex), sim.ErrStepLimit)
}

func TestASocketUsedWithNoBubbleEndsTheRun(t *testing.T) {
	for _, use := range []func(*rig){
		func(r *rig) { _, _ = r.a.DialContext(r.ctx, "tcp", "b:80") },
		func(r *rig) { _, _ = must(r.a.Listen("tcp", ":80")).Accept() },
		func(r *rig) { _, _ = aio.ToConn(dialByTask(r)).Read(make([]byte, 1)) },
		func(r *rig) { _, _ = bridge.TryBlock(r.ctx, dialByTask(r).Read(make([]byte, 1))) },
	} {
		err := sim.Search(sim.Config{}, scenario(cluster.Config{}, func(r *rig) error { use(r); return nil }))
		wantError(t, err, nil, "not in a bubble", "simtest.Bubble")
	}
}

// dialByTask needs no time, which stands still during a blocking call outside a bubble.
func dialByTask(r *rig) *aio.Conn {
	r.do(func() { r.SetLatency("a", "b", cluster.Latency{}) })
	must(r.b.Listen("tcp", ":80"))
	return must(bridge.TryCall(r.ctx, r.a, aio.Dial("tcp", "b:80")))
}

func TestASocketUsedFromOutsideItsBubbleEndsTheRun(t *testing.T) {
	jobs, done := make(chan func()), make(chan bool)
	go func() { (<-jobs)(); close(done) }()
	wantError(t, bubbled(func(r *rig) {
		near, _ := r.link()
		jobs <- func() { _, _ = near.Write([]byte("hello")) }
		<-done
	})(t)(sim.New(1)), nil, "from outside the bubble", "inside the scenario")
}
