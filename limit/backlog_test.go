package limit_test

import (
	"crypto/sha256"
	"fmt"
	"math/rand/v2"
	"testing"
	"testing/synctest"
	"time"

	"golang.org/x/time/rate"

	"github.com/futures/futures/async"
	"github.com/futures/futures/delay"
	"github.com/futures/futures/executor"
	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/tests/exectest"
	"github.com/futures/futures/limit"
	"github.com/futures/futures/sim"
	"github.com/futures/futures/task"
)

// A backlog is tasks that wait for one token each, beside one that takes a millisecond for each
// poll. In a bubble, time.Sleep stands for computing.
type backlog struct {
	waiters, burst int
	stall          time.Duration // the length of the busy task's second poll
	fate           func(i int) fate
}

type fate int

const (
	patient fate = iota
	dropped
	unpolled
)

const backlogRate = 80_000

// drain returns the time that the patient waiters take, and the polls of each.
func (b backlog) drain(t *testing.T) (took time.Duration, polls float64) {
	l, start, left, total := limit.New(backlogRate, b.burst), time.Now(), 0, 0
	exectest.Run(t, executor.New(), async.Proc(func(co *async.Co) {
		async.Await(co, l.WaitN(b.burst))
		for i := range b.waiters {
			w := l.Wait()
			switch b.fate(i) {
			case patient:
				left++
				task.SpawnLocal(co.Context(), future.PollFunc(func(ctx *future.Context) future.Poll[result] {
					total++
					p := w.Poll(ctx)
					if p.IsReady() {
						left--
					}
					return p
				}))
			case dropped:
				task.SpawnLocal(co.Context(), delay.Timeout(time.Millisecond, w))
			case unpolled:
				task.SpawnLocal(co.Context(), async.Proc(func(co *async.Co) {
					if !w.Poll(co.Context()).IsReady() {
						defer future.Drop(w)
						async.Await(co, future.Never[int]())
					}
				}))
			}
		}
		polls = float64(left)
		async.Await(co, future.Yield())
		//futurevet:ignore it stands for work that takes time
		for time.Sleep(b.stall); left > 0 && time.Since(start) < 2*time.Second; time.Sleep(time.Millisecond) {
			async.Await(co, future.Yield())
		}
	}))
	return time.Since(start), float64(total) / polls
}

func TestLongABacklogIsServedAtTheRate(t *testing.T) {
	fates := map[string]func(int) fate{
		"all patient":              func(int) fate { return patient },
		"mixed":                    func(i int) fate { return fate((i + 2) % 3) },
		"the first ones are gone":  func(i int) fate { return []fate{unpolled, dropped, patient}[min((i+399)/400, 2)] },
		"a long row is not polled": func(i int) fate { return []fate{patient, unpolled, patient}[min(i/300, 2)] },
	}
	for name, fate := range fates {
		for _, b := range []backlog{
			{800, 1, 0, fate}, {8000, 1, 0, fate}, {8000, 1, 500 * time.Millisecond, fate}, {8000, 8000, 500 * time.Millisecond, fate},
		} {
			t.Run(fmt.Sprint(name, "/", b.waiters, ",", b.burst, ",", b.stall), func(t *testing.T) {
				synctest.Test(t, func(t *testing.T) {
					took, polls := b.drain(t)
					due := b.stall + time.Duration(b.waiters-b.burst)*time.Second/backlogRate + 50*time.Millisecond
					if took > due || polls > 3 {
						t.Errorf("took %v and %.1f polls each, want at most %v and 3", took, polls, due)
					}
				})
			})
		}
	}
}

func TestAnUnpolledWaiterHoldsUpOnlyTheTokensOfTheNext(t *testing.T) {
	exectest.Each(t, func(t *testing.T, k exectest.Kind) {
		l := limit.New(1, 1)
		idle := l.Wait()
		defer future.Drop(idle)
		var waits []future.Future[result]
		for range 50 {
			waits = append(waits, delay.TryTimeout(time.Second/2, l.Wait()))
		}
		begin := future.Join2(l.Wait(), future.PollOnce(future.Lend(idle)))
		exectest.Equal(t, exectest.Run(t, k.New(), future.Join2(begin, seconds(append(waits, l.Wait())...))).Second[50], 2)
	})
}

func TestALargeRequestThatHasLeftDelaysNoNewcomer(t *testing.T) {
	exectest.Each(t, func(t *testing.T, k exectest.Kind) {
		l := limit.New(1, 100)
		idle := l.Wait()
		defer future.Drop(idle)
		begin := future.Join3(l.WaitN(100), future.PollOnce(future.Lend(idle)), future.PollOnce(l.WaitN(100)))
		exectest.Equal(t, exectest.Run(t, k.New(), future.Join2(begin, seconds(l.Wait()))).Second, []float64{2})
	})
}

// The digest must never change: users keep seeds that reproduce their bugs.
func TestSeedsGiveTheSchedulesThatTheyAlwaysHave(t *testing.T) {
	log := sha256.New()
	for seed := range uint64(40) {
		ex, l := sim.New(seed), limit.New(rate.Limit(1+seed*seed*seed), 1+int(seed%3))
		var members []future.Future[future.Result[future.Unit]]
		for id := range uint64(6) {
			members = append(members, async.Go(ex, func(co *async.Co) {
				dice := rand.New(rand.NewPCG(seed, id))
				for range 15 {
					unit := time.Second / time.Duration(1+seed*seed*seed)
					async.Sleep(co, time.Duration(dice.IntN(4))*unit)
					r := async.Await(co, delay.TryTimeout(time.Duration(dice.IntN(9))*unit, l.Wait()))
					_, _ = fmt.Fprintln(log, id, r.Err, delay.Now(co.Context()).UnixNano())
				}
			}))
		}
		exectest.Run(t, ex, future.JoinAll(members...))
	}
	exectest.Equal(t, fmt.Sprintf("%.8x", log.Sum(nil)), "222d431bd5a96815")
}
