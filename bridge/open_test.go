package bridge_test

import (
	"context"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/futures/futures/bridge"
	"github.com/futures/futures/delay"
	"github.com/futures/futures/executor"
	"github.com/futures/futures/future"
	"github.com/futures/futures/futuretest"
	"github.com/futures/futures/internal/tests/exectest"
	"github.com/futures/futures/task"
)

type response = *bridge.Resource[*http.Response]

// A site is a server that counts its connections. The body of /endless never ends.
type site struct {
	*httptest.Server
	opened atomic.Int32
	closed chan struct{}
}

func newSite(t *testing.T) *site {
	s := &site{closed: make(chan struct{}, 100)}
	s.Server = httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		_, _ = io.WriteString(w, "hello")
		if r.URL.Path == "/endless" {
			w.(http.Flusher).Flush()
			<-r.Context().Done()
		}
	}))
	s.Config.ConnState = func(_ net.Conn, state http.ConnState) {
		switch state {
		case http.StateNew:
			s.opened.Add(1)
		case http.StateClosed:
			s.closed <- struct{}{}
		}
	}
	s.Start()
	t.Cleanup(func() { s.CloseClientConnections(); s.Close() })
	return s
}

func (s *site) get(path string) future.Future[future.Result[response]] {
	return get(s.Client(), s.URL+path)
}

func (s *site) wantClosed(t *testing.T, n int) {
	t.Helper()
	for i := range n {
		select {
		case <-s.closed:
		case <-time.After(10 * time.Second):
			t.Fatalf("%d of %d connections were closed", i, n)
		}
	}
	exectest.Equal(t, int(s.opened.Load()), n)
}

func TestAResponseIsClosedWhenItsSiblingFails(t *testing.T) {
	s := newSite(t)
	for range 20 {
		arrived, sibling := future.NewPromise[int]()
		first := future.MapOk(s.get("/endless"), func(r response) response { arrived.Reject(io.EOF); return r })
		_, err := bridge.TryBlock(t.Context(), future.All2(first, sibling))
		exectest.Is(t, err, io.EOF)
	}
	s.wantClosed(t, 20)
}

func TestATimeoutStopsALaterReadOfTheBody(t *testing.T) {
	s := newSite(t)
	r, err := bridge.TryBlock(t.Context(), s.get("/endless"))
	exectest.Is(t, err, nil)
	reading, ended := make(chan struct{}), make(chan error)
	read := bridge.Use(r, func(_ context.Context, resp *http.Response) (int64, error) {
		close(reading)
		n, err := io.Copy(io.Discard, resp.Body)
		ended <- err
		return n, err
	})
	_, err = bridge.TryBlock(t.Context(), future.OnFirstPoll(func(ctx *future.Context) future.Future[future.Result[int64]] {
		read.Poll(ctx)
		//futurevet:ignore the goroutine needs no poll to begin
		<-reading // so that the timeout finds the read in progress
		return delay.TryTimeout(time.Millisecond, read)
	}))
	exectest.Is(t, err, delay.ErrTimeout)
	s.wantClosed(t, 1)
	exectest.Equal(t, <-ended != nil, true)

	_, err = bridge.TryBlock(t.Context(), bridge.Use(r, readBody))
	exectest.Is(t, err, context.Canceled)
	exectest.Contains(t, err.Error(), "has been dropped")
}

func TestResponsesThatAreReadShareOneConnection(t *testing.T) {
	s := newSite(t)
	for range 20 {
		r, err := bridge.TryBlock(t.Context(), s.get("/"))
		exectest.Is(t, err, nil)
		body, err := bridge.TryBlock(t.Context(), bridge.Use(r, readBody))
		exectest.Equal(t, future.Result[[]byte]{Value: body, Err: err}, future.Ok([]byte("hello")))
		r.Drop()
	}
	exectest.Equal(t, s.opened.Load(), 1)
}

func itsContext(ctx context.Context) (context.Context, error) { return ctx, nil }

func TestAResourceOutlivesItsTimeoutAndItsUses(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r, _ := bridge.TryBlock(t.Context(), delay.TryTimeout(time.Second, bridge.Open(itsContext, nil)))
		use := bridge.Use(r, func(ctx, _ context.Context) (time.Duration, error) { return left(ctx) })
		got, _ := bridge.TryBlock(within(t, time.Minute), use)
		exectest.Equal(t, got, time.Minute)
		future.Drop(use) // as a deferred call would
		time.Sleep(time.Hour)
		exectest.Is(t, r.Value.Err(), nil)
		r.Drop()
		exectest.Is(t, r.Value.Err(), context.Canceled)
	})
}

func TestADroppedOpenReleasesItsResultEarlyOrLate(t *testing.T) {
	for _, takes := range []time.Duration{0, time.Minute} {
		synctest.Test(t, func(t *testing.T) {
			released := make(chan error)
			s := futuretest.Step(t, bridge.Open(func(ctx context.Context) (context.Context, error) {
				time.Sleep(time.Millisecond + takes)
				return ctx, nil
			}, func(ctx context.Context) { released <- ctx.Err() }))
			s.WantPending()
			time.Sleep(time.Second)
			s.Drop() // which must not wait for release
			exectest.Is(t, <-released, context.Canceled)
		})
	}
}

func TestAFailedOpenEndsItsContextAndReleasesNothing(t *testing.T) {
	for _, fail := range []func() error{func() error { return io.EOF }, func() error { panic(io.EOF) }} {
		synctest.Test(t, func(t *testing.T) {
			var kept context.Context
			r, err := bridge.TryBlock(t.Context(), bridge.Open(func(ctx context.Context) (int, error) {
				kept = ctx
				return 1, fail()
			}, func(int) { t.Error("released") }))
			r.Drop()
			exectest.Is(t, err, io.EOF)
			exectest.Is(t, kept.Err(), context.Canceled)
		})
	}
}

func TestAResourceIsReleasedOnceAndAPanicInThatIsReported(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var reports atomic.Int32
		ex := executor.New(task.OnPanic(func(*task.PanicError) { reports.Add(1) }))
		r := exectest.Run(t, ex, bridge.Open(itsContext, func(context.Context) { panic("boom") })).Value
		r.Drop()
		r.Drop()
		synctest.Wait()
		exectest.Equal(t, reports.Load(), 1)
	})
}
