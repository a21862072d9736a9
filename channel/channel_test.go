package channel_test

import (
	"errors"
	"slices"
	"sync"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/futures/futures/async"
	"github.com/futures/futures/channel"
	"github.com/futures/futures/delay"
	"github.com/futures/futures/future"
	"github.com/futures/futures/futuretest"
	"github.com/futures/futures/internal/tests/exectest"
	"github.com/futures/futures/stream"
)

type (
	probe = futuretest.Probe[int]
	unit  = future.Unit
)

func TestWaitsThatLoseToTimersLoseNothing(t *testing.T) {
	exectest.EachReal(t, func(t *testing.T, k exectest.Kind) {
		const n = 200
		tx, rx := channel.New[int](1)
		var wg sync.WaitGroup
		wg.Go(func() { // on an executor of its own
			exectest.Run(t, k.New(), async.Func(func(co *async.Co) unit {
				defer tx.Close()
				for i := 0; i < n; async.Sleep(co, time.Duration(i%7)) {
					if async.Await(co, delay.TryTimeout(2, tx.Send(i))).Err == nil {
						i++
					}
				}
				return unit{}
			}))
		})
		exectest.Equal(t, exectest.Run(t, k.New(), async.Func(func(co *async.Co) (got int) {
			for ; ; async.Sleep(co, time.Duration(got%11)) {
				switch v, err := async.TryAwait(co, delay.TryTimeout(1, rx.Recv())); {
				case errors.Is(err, channel.ErrClosed):
					return got
				case err == nil:
					exectest.Equal(t, v, got)
					got++
				}
			}
		})), n)
		wg.Wait()
	})
}

func TestClosingKeepsWhatWasBuffered(t *testing.T) {
	for _, side := range []string{"senders", "receivers"} {
		tx, rx := channel.New[int](1)
		tx2, rx2 := tx.Clone(), rx.Clone()
		exectest.Is(t, tx.TrySend(1), nil)
		blocked := exectest.Waiting(t, tx2.Send(2))
		first, second := tx.Close, tx2.Close
		if side == "receivers" {
			first, second = rx.Close, rx2.Close
		}
		first()
		first()
		blocked.WantWoken(false)
		second()
		blocked.WantWoken(true)
		exectest.Is(t, blocked.WantReady().Err, channel.ErrClosed)
		exectest.Is(t, tx.Clone().TrySend(3), channel.ErrClosed)
		exectest.Equal(t, futuretest.Step(t, stream.Collect(rx)).WantReady(), []int{1})
		exectest.Is(t, futuretest.Step(t, rx2.Recv()).WantReady().Err, channel.ErrClosed)
	}
}

func TestValuesThatNobodyCanGetAreDiscarded(t *testing.T) {
	tx, rx := channel.New[*probe](1)
	rx2, buffered, blocked, refused := rx.Clone(), new(probe), new(probe), new(probe)
	exectest.Is(t, tx.TrySend(buffered), nil)
	exectest.Waiting(t, tx.Send(blocked)).Drop()
	rx.Drop()
	rx.Drop()
	exectest.Equal(t, buffered.Drops(), 0)
	rx2.Drop()
	exectest.Is(t, futuretest.Step(t, tx.Send(refused)).WantReady().Err, channel.ErrClosed)
	exectest.Equal(t, []int{buffered.Drops(), blocked.Drops(), refused.Drops()}, []int{1, 1, 0})
}

func TestAReservationHoldsItsPlaceAndTheChannelOpen(t *testing.T) {
	tx, rx := channel.New[int](1)
	first := futuretest.Step(t, tx.Reserve()).WantReady().Value
	exectest.Is(t, tx.TrySend(1), channel.ErrFull)
	next := exectest.Waiting(t, tx.Reserve())
	first.Drop()
	exectest.Is(t, first.Send(1), channel.ErrClosed)
	second := next.WantReady().Value
	tx.Close()
	all := exectest.Waiting(t, stream.Collect(rx))
	exectest.Is(t, second.Send(2), nil)
	second.Drop()
	exectest.Equal(t, all.WantReady(), []int{2})
}

func TestAStreamThatIsNoLongerPolledHoldsUpNobody(t *testing.T) {
	tx, rx := channel.NewUnbounded[int]()
	exectest.Waiting(t, stream.Next(rx)).Drop()
	other, receiver := exectest.Waiting(t, stream.Next(rx.Clone())), exectest.Waiting(t, rx.Recv())
	exectest.Is(t, tx.TrySend(1), nil)
	other.WantWoken(true)
	receiver.WantWoken(true)
}

func TestPollSendWaitsForRoom(t *testing.T) {
	tx, rx := channel.New[int](1)
	send := func(v int) future.Future[future.Result[unit]] {
		return future.PollFunc(func(ctx *future.Context) future.Poll[future.Result[unit]] { return tx.PollSend(ctx, v) })
	}
	exectest.Is(t, futuretest.Step(t, send(1)).WantReady().Err, nil)
	second := exectest.Waiting(t, send(2))
	v, _ := rx.TryRecv()
	second.WantWoken(true)
	exectest.Is(t, second.WantReady().Err, nil)
	w, _ := rx.TryRecv()
	_, err := rx.TryRecv()
	exectest.Equal(t, []int{v, w}, []int{1, 2})
	exectest.Is(t, err, channel.ErrEmpty)
	exectest.Panics(t, "capacity", func() { channel.New[int](0) })
}

func TestChannelFollowsItsModel(t *testing.T) {
	exectest.Property(t, func(rt *rapid.T) {
		type send struct {
			*futuretest.Stepper[future.Result[unit]]
			v int
		}
		capacity := rapid.IntRange(1, 3).Draw(rt, "capacity")
		tx, rx := channel.New[int](capacity)
		var buf []int
		var sends []send // in line; the first capacity-len(buf) have a place
		var recvs []*futuretest.Stepper[future.Result[int]]
		pollSend := func(i int) {
			if want := i < capacity-len(buf); sends[i].Poll().IsReady() != want {
				rt.Fatalf("send: want ready = %t", want)
			} else if want {
				buf, sends = append(buf, sends[i].v), slices.Delete(sends, i, i+1)
			}
		}
		pollRecv := func(i int) {
			if r, ready := recvs[i].Poll().Get(); ready != (len(buf) > 0) || ready && r.Value != buf[0] {
				rt.Fatalf("received %v, %t from %v", r, ready, buf)
			} else if ready {
				buf, recvs = buf[1:], slices.Delete(recvs, i, i+1)
			}
		}
		pick := func(rt *rapid.T, n int) int {
			if n == 0 {
				rt.Skip()
			}
			return rapid.IntRange(0, n-1).Draw(rt, "which")
		}
		count := 0
		rt.Repeat(map[string]func(*rapid.T){
			"send": func(*rapid.T) {
				count++
				sends = append(sends, send{futuretest.Step(t, tx.Send(count)), count})
				pollSend(len(sends) - 1)
			},
			"recv":      func(*rapid.T) { recvs = append(recvs, futuretest.Step(t, rx.Recv())); pollRecv(len(recvs) - 1) },
			"poll send": func(rt *rapid.T) { pollSend(pick(rt, len(sends))) },
			"poll recv": func(rt *rapid.T) { pollRecv(pick(rt, len(recvs))) },
			"drop send": func(rt *rapid.T) { i := pick(rt, len(sends)); sends[i].Drop(); sends = slices.Delete(sends, i, i+1) },
			"drop recv": func(rt *rapid.T) { i := pick(rt, len(recvs)); recvs[i].Drop(); recvs = slices.Delete(recvs, i, i+1) },
			"": func(rt *rapid.T) {
				for i, s := range sends {
					if s.Woken() != (i < capacity-len(buf)) {
						rt.Fatalf("send %d: woken = %t", i, s.Woken())
					}
				}
				woken := 0
				for _, r := range recvs {
					if r.Woken() {
						woken++
					}
				}
				if woken < min(len(buf), len(recvs)) {
					rt.Fatalf("%d values wait, but only %d receives are woken", len(buf), woken)
				}
			},
		})
	})
}

func TestBroadcastAndWatchFollowTheirModel(t *testing.T) {
	exectest.Property(t, func(rt *rapid.T) {
		capacity := rapid.IntRange(1, 3).Draw(rt, "capacity")
		b, w := channel.NewBroadcast[int](capacity), channel.NewWatch(0)
		sub, watcher := b.Subscribe(), w.Subscribe()
		sent, got, seen := 0, 0, -1

		send := func() {
			sent++
			exectest.Is(t, errors.Join(b.Send(sent), w.Set(sent)), nil)
		}
		try := func(rt *rapid.T, f future.Future[future.Result[int]], wantReady bool) (future.Result[int], bool) {
			s := futuretest.Step(t, f)
			defer s.Drop()
			r, ready := s.Poll().Get()
			if ready != wantReady {
				rt.Fatalf("ready = %t", ready)
			}
			if !ready && rapid.Bool().Draw(rt, "send first") {
				send()
				s.WantWoken(true)
			}
			return r, ready
		}
		rt.Repeat(map[string]func(*rapid.T){
			"send": func(*rapid.T) { send() },
			"subscriber": func(rt *rapid.T) {
				if r, ready := try(rt, sub.Recv(), got < sent); ready && sent-got > capacity {
					lag, _ := errors.AsType[*channel.LagError](r.Err)
					exectest.Equal(t, int(lag.Missed), sent-got-capacity)
					got = sent - capacity
				} else if ready {
					got++
					exectest.Equal(t, r, future.Ok(got))
				}
			},
			"watcher": func(rt *rapid.T) {
				if r, ready := try(rt, watcher.Recv(), seen < sent); ready {
					seen = sent
					exectest.Equal(t, []int{r.Value, w.Get()}, []int{sent, sent})
				}
			},
		})
	})
}

func TestBroadcastAndWatchEndAsStreams(t *testing.T) {
	b, w := channel.NewBroadcast[int](2), channel.NewWatch(1)
	all, latest := exectest.Waiting(t, stream.TryCollect(b.Subscribe())), exectest.Waiting(t, stream.Collect(w.Subscribe()))
	exectest.Is(t, errors.Join(b.Send(1), b.Send(2), w.Set(2), w.Set(3)), nil)
	b.Close()
	w.Close()
	w.Close()
	exectest.Is(t, b.Send(3), channel.ErrClosed)
	exectest.Equal(t, all.WantReady(), future.Ok([]int{1, 2}))
	exectest.Equal(t, latest.WantReady(), []int{1, 3})
}

func TestASendInLineOutlastsItsSendersClose(t *testing.T) {
	tx, rx := channel.New[int](1)
	other := tx.Clone()
	exectest.Is(t, other.TrySend(1), nil)
	inLine := exectest.Waiting(t, tx.Send(2))
	tx.Close()
	inLine.WantPending()
	_, err := rx.TryRecv()
	exectest.Is(t, errors.Join(err, inLine.WantReady().Err), nil)
}

func TestAPlaceGrantedToADroppedReserveGoesToTheNext(t *testing.T) {
	tx, rx := channel.New[*probe](1)
	unpolled := new(probe)
	future.Drop(tx.Send(unpolled))
	future.Drop(tx.Reserve())
	exectest.Is(t, tx.TrySend(nil), nil)
	first, second := exectest.Waiting(t, tx.Reserve()), exectest.Waiting(t, tx.Reserve())
	_, err := rx.TryRecv()
	exectest.Is(t, err, nil)
	second.WantWoken(false)
	first.Drop()
	second.WantWoken(true)
	exectest.Equal(t, unpolled.Drops(), 1)
}

func TestDiscardingASendingEndClosesIt(t *testing.T) {
	tx, rx := channel.New[int](1)
	b, w := channel.NewBroadcast[int](1), channel.NewWatch(0)
	watcher, dropped := w.Subscribe(), w.Subscribe()
	futuretest.Step(t, future.Join2(watcher.Recv(), dropped.Recv())).WantReady()
	gone := exectest.Waiting(t, stream.Next(dropped))
	stream.Drop(dropped)
	waits := exectest.Waiting(t, future.JoinAll(rx.Recv(), b.Subscribe().Recv(), watcher.Recv()))
	future.Discard([]future.Dropper{tx, b, w})
	gone.WantWoken(false)
	exectest.Equal(t, waits.WantReady(), slices.Repeat([]future.Result[int]{{Err: channel.ErrClosed}}, 3))
}

func TestEachWaitOfOneSubscriberIsWoken(t *testing.T) {
	b := channel.NewBroadcast[int](2)
	s := b.Subscribe()
	first, second, dropped := exectest.Waiting(t, s.Recv()), exectest.Waiting(t, s.Recv()), exectest.Waiting(t, s.Recv())
	dropped.Drop()
	exectest.Is(t, errors.Join(b.Send(1), b.Send(2)), nil)
	first.WantWoken(true)
	second.WantWoken(true)
	dropped.WantWoken(false)
	exectest.Equal(t, []int{first.WantReady().Value, second.WantReady().Value}, []int{1, 2})
}

func TestAZeroBroadcastOrWatchNamesItsConstructor(t *testing.T) {
	exectest.Panics(t, "use NewBroadcast", func() { _ = new(channel.Broadcast[int]).Send(1) })
	exectest.Panics(t, "NewWatch", func() { _ = new(channel.Watch[int]).Set(1) })
	exectest.Panics(t, "NewWatch", func() { new(channel.Watch[int]).Get() })
}

func TestADroppedRecvWakesTheNextIfThereIsAValue(t *testing.T) {
	tx, rx := channel.New[int](1)
	first, second := exectest.Waiting(t, rx.Recv()), exectest.Waiting(t, rx.Recv())
	exectest.Is(t, tx.TrySend(1), nil)
	first.WantWoken(true)
	second.WantWoken(false)
	future.Drop(rx.Recv())
	second.WantWoken(true)
}
