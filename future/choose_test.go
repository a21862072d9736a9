package future_test

import (
	"context"
	"fmt"
	"runtime"
	"slices"
	"testing"
	"time"

	"github.com/futures/futures/async"
	"github.com/futures/futures/channel"
	"github.com/futures/futures/delay"
	"github.com/futures/futures/executor"
	"github.com/futures/futures/future"
	"github.com/futures/futures/futuretest"
	"github.com/futures/futures/internal/tests/exectest"
	"github.com/futures/futures/sim"
	"github.com/futures/futures/stream"
	"github.com/futures/futures/task"
	"github.com/futures/futures/waker"
)

func ExampleChoose() {
	tx, rx := channel.New[string](2)
	_, _ = tx.TrySend("hello"), tx.TrySend("world")
	_ = async.Exec(context.Background(), executor.New(), func(co *async.Co) {
		for {
			msg, silence := future.Arm(rx.Recv()), future.Arm(delay.For(time.Millisecond))
			switch async.Await(co, future.Choose(msg, silence)) {
			case msg:
				fmt.Println(msg.Value.Get())
			case silence:
				fmt.Println("silence")
				return
			}
		}
	})
	// Output:
	// hello <nil>
	// world <nil>
	// silence
}

func ExampleCase_Keep() {
	_ = async.Exec(context.Background(), sim.New(1), func(co *async.Co) {
		deadline := future.Arm(delay.For(150 * time.Second)).Keep()
		defer deadline.Stop()
		for {
			minute := future.Arm(delay.For(time.Minute))
			switch async.Await(co, future.Choose(minute, deadline)) {
			case minute:
				fmt.Println("a minute")
			case deadline:
				fmt.Println("time is up")
				return
			}
		}
	})
	// Output:
	// a minute
	// a minute
	// time is up
}

func ExampleArmStream() {
	_ = async.Exec(context.Background(), executor.New(), func(co *async.Co) {
		number, word := future.ArmStream(stream.Of(1, 2, 3)), future.ArmStream(stream.Of("a", "b"))
		sum, text := 0, ""
		for number != nil || word != nil {
			switch async.Await(co, future.Choose(number, word)) {
			case number:
				if n, ok := number.Value.Get(); ok {
					sum += n
				} else {
					number = nil
				}
			case word:
				if w, ok := word.Value.Get(); ok {
					text += w
				} else {
					word = nil
				}
			}
		}
		fmt.Println(sum, text)
	})
	// Output: 6 ab
}

func TestChooseDropsItsLosersAndPollsNoneAfterTheWinner(t *testing.T) {
	for _, n := range []int{1, 4, 9} {
		ps, fs := probes(n)
		var arms []future.Choice
		for _, f := range fs {
			arms = append(arms, future.Arm(f))
		}
		s := exectest.Waiting(t, future.Choose(arms...))
		for i, p := range ps {
			p.Complete(i)
		}
		s.WantWoken(true)
		won := slices.Index(arms, s.WantReady())
		exectest.Equal(t, arms[won].(*future.Case[int]).Value, won)
		for i, p := range ps {
			if i == won {
				exectest.Equal(t, []int{p.Polls(), p.Drops()}, []int{2, 0})
			} else {
				exectest.Equal(t, []int{p.Polls(), p.Drops()}, []int{1, 1})
			}
		}
	}
}

func TestChooseLosesNoValueWhereverItIsDropped(t *testing.T) {
	for _, kept := range []bool{false, true} {
		exectest.Is(t, futuretest.TestFuture(func() futuretest.Script[future.Choice] {
			tx, rx := channel.New[int](1)
			msg := future.Arm(rx.Recv())
			if kept {
				//futurevet:ignore the check drives the arm to its end
				msg.Keep()
			}
			return futuretest.Script[future.Choice]{
				Future: future.Choose(msg, future.Arm(delay.For(time.Hour))),
				Steps:  []func(){func() { _ = tx.TrySend(7) }}, Prompt: true, NoLeaks: true,
				Check: func(out future.Option[future.Choice]) error {
					if !out.OK {
						if !kept {
							msg.Reset(rx.Recv())
						}
						future.Choose(msg).Poll(future.NewContext(waker.Noop()))
					}
					if msg.Value != future.Ok(7) {
						return fmt.Errorf("got %v", msg.Value)
					}
					return nil
				},
			}
		}), nil)
	}
}

func TestReadyArmsWinEquallyOftenAndAsTheSeedSays(t *testing.T) {
	const rounds = 3000
	wins := func(t *testing.T, ex task.Executor) [3]int {
		return exectest.Run(t, ex, async.Func(func(co *async.Co) (count [3]int) {
			for range rounds {
				idle := func() future.Choice { return future.Arm(future.Never[int]()) }
				arms := []future.Choice{future.Arm(future.Value(0)), future.Arm(future.Value("")), future.Arm(future.Value(0.0)), idle(), idle()}
				count[slices.Index(arms, async.Await(co, future.Choose(arms...)))]++
			}
			return count
		}))
	}
	exectest.Each(t, func(t *testing.T, k exectest.Kind) {
		// The bounds are more than seven standard deviations from the mean.
		if count := wins(t, k.New()); slices.Min(count[:]) < 800 || slices.Max(count[:]) > 1200 {
			t.Errorf("the wins are %v", count)
		}
	})
	exectest.Equal(t, wins(t, sim.New(1)), wins(t, sim.New(1)))
	exectest.Equal(t, wins(t, sim.New(1)) == wins(t, sim.New(2)), false)
}

func TestAnAlwaysReadyArmStarvesNoTimer(t *testing.T) {
	exectest.Is(t, async.Exec(t.Context(), sim.New(1), func(co *async.Co) {
		//futurevet:ignore the loop ends only when the timer has won
		busy, timer := future.ArmStream(stream.Repeat(1)), future.Arm(delay.For(5*time.Millisecond)).Keep()
		for async.Await(co, future.Choose(busy, timer)) == busy {
			continue
		}
	}), nil)
}

func TestResetAndStopDropAKeptFutureOnce(t *testing.T) {
	ps, fs := probes(2)
	arm := future.Arm(fs[0]).Keep()
	ready(t, future.Choose(arm, future.Arm(future.Value(1))))
	arm.Reset(fs[0])
	exectest.Equal(t, ps[0].Drops(), 0)
	arm.Reset(fs[1])
	exectest.Waiting(t, future.Choose(arm)).Drop()
	exectest.Equal(t, []int{ps[0].Drops(), ps[1].Drops()}, []int{1, 0})
	arm.Stop()
	arm.Stop()
	exectest.Equal(t, []int{ps[0].Drops(), ps[1].Drops()}, []int{1, 1})
}

func TestOnlyADiscardedChoiceDiscardsItsValue(t *testing.T) {
	used, unused := new(probe), new(probe)
	arm := future.Arm(future.Value(used))
	ready(t, future.Choose(arm))
	arm.Stop()
	items := future.ArmStream(stream.Of(unused, used))
	exectest.Waiting(t, future.Join2(future.Choose(items), future.Never[int]())).Drop()
	ready(t, future.Choose(items))
	exectest.Equal(t, items.Value.Value == used, true)
	exectest.Equal(t, []int{used.Drops(), unused.Drops()}, []int{0, 1})
}

func TestAPanicOrGoexitInALosersDropSparesNoOther(t *testing.T) {
	log := exectest.CaptureLog(t)
	for discards, cutShort := range []func(){func() { panic("in Drop") }, runtime.Goexit} {
		a, b, out := &probe{OnDrop: cutShort}, &probe{OnDrop: cutShort}, new(probe)
		done := make(chan struct{})
		go func() {
			defer close(done)
			future.Choose(future.Arm(a), future.Arm(b), future.Arm(future.Value(out))).Poll(future.NewContext(waker.Noop()))
		}()
		<-done
		exectest.Equal(t, []int{a.Drops(), b.Drops(), out.Drops()}, []int{1, 1, discards})
	}
	exectest.Contains(t, log.String(), "in Drop")
}

func TestDisabledArmsAreLeftOutAndMistakesPanic(t *testing.T) {
	var none *future.Case[int]
	winner, loser, ended := future.Arm(future.Value(1)), future.Arm(future.Never[int]()), future.ArmStream(stream.Of[int]())
	choice := future.Choose(nil, none, new(future.Case[int]), future.Arm[int](nil), loser, winner)
	exectest.Panics(t, "in a Choose that has not ended", func() { loser.Reset(nil) })
	exectest.Panics(t, "in another Choose", func() { future.Choose(loser) })
	exectest.Equal(t, ready(t, choice) == winner, true)
	exectest.Panics(t, "polled after it was ready", func() { choice.Poll(future.NewContext(waker.Noop())) })
	ready(t, future.Choose(ended))
	for _, arm := range []future.Choice{winner, loser, ended} {
		exectest.Panics(t, "used again", func() { future.Choose(arm) })
	}
	winner.Stop()
	exectest.Panics(t, "every arm is nil or disabled", func() { future.Choose(none, winner) })
	exectest.Panics(t, "no arms", func() { future.Choose() })
	exectest.Panics(t, "nil stream", func() { future.ArmStream[int](nil) })
}

func TestARoundOfAnActorAllocatesOnlyTheChoose(t *testing.T) {
	tx, rx := channel.New[int](1)
	timer := delay.For(time.Minute)
	msg, silence := future.ArmStream(rx), future.Arm(timer)
	exectest.Equal(t, exectest.Run(t, executor.New(), exectest.Do(func(ctx *future.Context) bool {
		return testing.AllocsPerRun(100, func() {
			choice := future.Choose(msg, silence)
			choice.Poll(ctx)
			_ = tx.TrySend(1)
			choice.Poll(ctx)
			timer.Reset(time.Minute)
			silence.Reset(timer)
		}) <= 1
	})), true)
}

func TestASelectLoopLosesNothingUnderCancellation(t *testing.T) {
	sim.Test(t, sim.Config{Seeds: 20, Cancel: true, Deterministic: true}, func(ex *sim.Executor) error {
		txA, rxA := channel.NewUnbounded[int]()
		txB, rxB := channel.NewUnbounded[int]()
		sent, got, idle := 0, 0, new(probe)
		for _, tx := range []*channel.Sender[int]{txA, txB} {
			async.Go(ex, func(co *async.Co) {
				for range 3 {
					_ = tx.TrySend(1)
					sent++
					async.Sleep(co, time.Second)
				}
			})
		}
		err := async.Exec(t.Context(), ex, func(co *async.Co) {
			b, kept := future.ArmStream(rxB), future.Arm(idle).Keep()
			defer kept.Stop()
			for {
				a, silence := future.Arm(rxA.Recv()), future.Arm(delay.For(time.Minute))
				if async.Await(co, future.Choose(a, b, kept, silence)) == silence {
					return
				}
				got++
			}
		})
		if err != nil && !ex.Injected() {
			return err
		}
		for _, rx := range []*channel.Receiver[int]{rxA, rxB} {
			for _, err := rx.TryRecv(); err == nil; _, err = rx.TryRecv() {
				got++
			}
		}
		if got != sent || idle.Drops() != 1 {
			return fmt.Errorf("%d of %d values, and %d drops", got, sent, idle.Drops())
		}
		return nil
	})
}
