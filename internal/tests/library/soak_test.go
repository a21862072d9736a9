package library_test

import (
	"bytes"
	"context"
	"errors"
	"flag"
	"io"
	"math/rand/v2"
	"runtime"
	"sync/atomic"
	"testing"
	"time"

	"github.com/futures/futures/aio"
	"github.com/futures/futures/async"
	"github.com/futures/futures/bridge"
	"github.com/futures/futures/channel"
	"github.com/futures/futures/delay"
	"github.com/futures/futures/executor"
	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/tests/exectest"
	"github.com/futures/futures/lock"
	"github.com/futures/futures/sim"
	"github.com/futures/futures/stream"
	"github.com/futures/futures/task"
)

var soakTime = flag.Duration("soak", 0, "how long TestSoak runs; by default, a few rounds")

// A soak is one long run of one executor, which trades work with a pool.
type soak struct {
	*testing.T
	rng      *rand.Rand // the root's own
	pool     *executor.Pool
	listener *aio.Listener
	permits  *lock.Semaphore
	hostile  *hostilePeer
	bursts   bool // the executor treats a burst of bare bodies in its own way

	spawned, ended, made, dropped, panicked, reported, echoed atomic.Int64
}

// A token is an output or a message, which must be dropped once.
type token struct{ soak *soak }

func (t token) Drop() { t.soak.dropped.Add(1) }

func (s *soak) token() token { s.made.Add(1); return token{s} }

func TestSoak(t *testing.T) {
	kinds := exectest.Kinds()
	for _, k := range kinds {
		t.Run(k.Name, func(t *testing.T) {
			s := &soak{T: t, rng: rand.New(rand.NewPCG(1, 2)), permits: lock.NewSemaphore(4), bursts: k.Name == "local"}
			hook := task.OnPanic(func(*task.PanicError) { s.reported.Add(1) })
			var poolErr, listenErr error
			s.pool, poolErr = executor.NewPool(executor.PoolConfig{Shards: 2}, hook)
			s.listener, listenErr = aio.Listen("tcp", "127.0.0.1:0")
			if err := errors.Join(poolErr, listenErr); err != nil {
				t.Fatal(err)
			}
			s.hostile = newHostilePeer(t)
			ex := k.New(hook)
			if simulated, ok := ex.(*sim.Executor); ok {
				simulated.StepLimit = 1<<31 - 1
			}
			exectest.Run(t, ex, async.Func(func(co *async.Co) unit {
				// A wait on a Go channel tells the simulator that the pool is no deadlock.
				defer task.SpawnLocal(co.Context(), bridge.NewReceiver(make(chan unit)).Recv()).Drop()
				s.run(co, *soakTime/time.Duration(len(kinds)))
				return unit{}
			}))
			exectest.Is(t, errors.Join(s.pool.Shutdown(t.Context()), s.listener.Close()), nil)
			s.hostile.check()
			_, allFree := s.permits.TryAcquire(4)
			exectest.Equal(t, allFree, true)
			exectest.Equal(t, []int64{s.ended.Load(), s.dropped.Load(), s.reported.Load()},
				[]int64{s.spawned.Load(), s.made.Load(), s.panicked.Load()})
			t.Logf("%d tasks, %d tokens, %d panics, %d bytes echoed", s.spawned.Load(), s.made.Load(), s.panicked.Load(), s.echoed.Load())
		})
	}
}

func (s *soak) run(co *async.Co, length time.Duration) {
	heap := func() int64 {
		var m runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&m)
		return int64(m.HeapAlloc + m.StackInuse)
	}
	rounds := func(end time.Time) {
		for n := 0; (n < 5 || time.Now().Before(end)) && !s.Failed(); n++ {
			s.round(co)
		}
	}
	start := time.Now()
	rounds(start.Add(length / 10))
	warm := heap()
	rounds(start.Add(length))
	grown := heap() - warm
	s.Logf("memory went from %d kB by %+d kB", warm/1000, grown/1000)
	if grown > 2<<20 {
		s.Error("memory is not flat")
	}
}

func (s *soak) moment() time.Duration { return time.Duration(s.rng.IntN(200)) * time.Microsecond }

// spawn starts body here or on the pool, and perhaps arranges to cancel it.
func (s *soak) spawn(co *async.Co, cleanup func(), body func(*async.Co)) future.Future[future.Result[token]] {
	where := []task.Spawner{co.Spawner(), co.Spawner(), s.pool}[s.rng.IntN(3)]
	// The race detector never frees its state for a coroutine that has ended, so
	// a long soak can afford only a share of them.
	var opts []async.Option
	if n := s.spawned.Add(1); n > 20_000 && n%32 != 0 {
		opts = append(opts, async.OwnGoroutine())
	}
	h := task.Spawn(where, future.Finally(async.Func(func(co *async.Co) token { body(co); return s.token() }, opts...),
		func() { cleanup(); s.ended.Add(1) }))
	switch s.rng.IntN(8) {
	case 0:
		go h.Cancel()
	case 1:
		return delay.TryTimeout(s.moment(), h)
	}
	return h
}

// burst spawns bodies that are whole tasks, most of which never wait.
func (s *soak) burst(co *async.Co) (all []future.Future[future.Result[token]]) {
	for range 30 {
		yields := max(s.rng.IntN(20)-12, 0)
		h := task.SpawnLocal(co.Context(), async.Func(func(co *async.Co) token {
			for range yields {
				async.Await(co, future.Yield())
			}
			return s.token()
		}))
		all = append(all, h)
		if s.rng.IntN(100) == 0 {
			go h.Cancel()
		}
	}
	return all
}

func (s *soak) round(co *async.Co) {
	var all []future.Future[future.Result[token]]
	if s.bursts {
		all = s.burst(co)
	}
	tx, rx := channel.New[token](2)
	for range 8 {
		tx, nap, explode := tx.Clone(), s.moment(), s.rng.IntN(10) == 0
		all = append(all, s.spawn(co, tx.Close, func(co *async.Co) {
			defer async.Await(co, s.permits.Acquire(1)).Value.Release()
			async.Sleep(co, nap)
			if explode {
				s.panicked.Add(1)
				panic("on purpose")
			}
			for range 5 {
				if t := s.token(); async.Await(co, delay.Timeout(nap, tx.Send(t))).Value.Err != nil {
					t.Drop()
				}
			}
		}))
	}
	tx.Close()
	all = append(all, s.spawn(co, rx.Drop, func(co *async.Co) {
		for t := range stream.Iter(co, stream.MapUnordered(rx, 3, future.Value[token])) {
			t.Drop()
		}
	}))

	ends, err := async.TryAwait(co, future.All(aio.Dial("tcp", s.listener.Addr().String()), s.listener.Accept()))
	if err != nil {
		s.Error(err)
		return
	}
	message := bytes.Repeat([]byte{byte(s.rng.Uint32())}, 1+s.rng.IntN(100_000))
	all = append(all, s.spawn(co, ends[1].Drop, func(co *async.Co) {
		_, _ = io.Copy(ends[1].NetConn(co), ends[1].NetConn(co)) // the client may be cancelled
	}), s.spawn(co, ends[0].Drop, func(co *async.Co) {
		defer task.SpawnLocal(co.Context(), ends[0].WriteAll(message)).Drop()
		reply := make([]byte, len(message))
		n, _ := io.ReadFull(ends[0].NetConn(co), reply) // and so may the server
		exectest.Equal(s, bytes.Equal(reply[:n], message[:n]), true)
		s.echoed.Add(int64(n))
	}), s.spawn(co, func() {}, func(co *async.Co) {
		async.Await(co, bridge.Go(func(ctx context.Context) (unit, error) { return unit{}, ctx.Err() }))
	}))
	all = append(all, s.meetHostilePeers(co)...)
	future.Discard(async.Await(co, future.JoinAll(all...)))
}
