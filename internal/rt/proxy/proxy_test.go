package proxy_test

import (
	"testing"
	"testing/synctest"

	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/rt/proxy"
	"github.com/futures/futures/waker"
)

type wakes int

func (n *wakes) Wake() { *n++ }

func TestFireWakesTheLatestWakerOnce(t *testing.T) {
	var s proxy.Signal
	var earlier, latest wakes
	ctx := future.NewContext(waker.Noop())
	if s.Poll(ctx, &earlier) || s.Poll(ctx, &latest) {
		t.Fatal("it is ready before Fire")
	}
	s.Fire()
	if !s.Poll(ctx, &latest) {
		t.Error("it is not ready after Fire")
	}
	s.Fire()
	if earlier != 0 || latest != 1 {
		t.Errorf("the earlier waker had %d wakes, and the latest %d", earlier, latest)
	}
}

func TestAProxyWakesWhenItsCallReturns(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var woken wakes
		ctx, release := future.NewContext(waker.Noop()), make(chan struct{})
		p := proxy.Start(func(<-chan struct{}) { <-release })
		synctest.Wait()
		early := p.Poll(ctx, &woken)
		close(release)
		synctest.Wait()
		if late := p.Poll(ctx, &woken); early || !late || woken != 1 {
			t.Errorf("the polls gave %v and %v, with %d wakes", early, late, woken)
		}
	})
}

func TestHaltWaitsForTheCallAndWakesNobody(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var woken wakes
		returned := false
		p := proxy.Start(func(stop <-chan struct{}) {
			<-stop
			returned = true
		})
		p.Poll(future.NewContext(waker.Noop()), &woken)
		p.Halt()
		if !returned {
			t.Error("Halt did not wait")
		}
		synctest.Wait()
		if woken != 0 {
			t.Errorf("%d wakes", woken)
		}
	})
}
