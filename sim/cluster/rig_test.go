package cluster_test

import (
	"errors"
	"net"
	"testing"
	"time"

	"github.com/futures/futures/aio"
	"github.com/futures/futures/async"
	"github.com/futures/futures/delay"
	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/tests/exectest"
	"github.com/futures/futures/sim"
	"github.com/futures/futures/sim/cluster"
	"github.com/futures/futures/task"
)

type program = future.Future[future.Result[future.Unit]]

// A rig is a cluster of the hosts "a", "b" and "c", and the root task that tests it.
type rig struct {
	*cluster.Cluster
	t       *testing.T
	co      *async.Co
	a, b, c *cluster.Host
}

// onRig runs test under some seeds.
func onRig(t *testing.T, config cluster.Config, test func(*rig)) {
	t.Helper()
	sim.Test(t, sim.Config{Seeds: 10, Deterministic: true, Leaks: true}, func(ex *sim.Executor) error {
		c := cluster.New(ex, config)
		r := &rig{Cluster: c, t: t, a: c.Start("a", nil), b: c.Start("b", nil), c: c.Start("c", nil)}
		return async.Exec(t.Context(), ex, func(co *async.Co) { r.co = co; test(r) })
	})
}

// on awaits f in a task of h.
func on[T any](r *rig, h *cluster.Host, f future.Future[future.Result[T]]) (T, error) {
	return async.TryAwait(r.co, task.TrySpawn(h, f))
}

func mustOn[T any](r *rig, h *cluster.Host, f future.Future[future.Result[T]]) T {
	r.t.Helper()
	v, err := on(r, h, f)
	if err != nil {
		r.t.Fatal(err)
	}
	return v
}

// link returns the two ends of a new connection.
func (r *rig) link(from, to string) (near, far *aio.Conn) {
	l := mustOn(r, r.Host(to), aio.Bind("tcp", ":0"))
	defer l.Drop()
	_, port, _ := net.SplitHostPort(l.Addr().String())
	near = mustOn(r, r.Host(from), aio.Dial("tcp", to+":"+port))
	return near, mustOn(r, r.Host(to), l.Accept())
}

func (r *rig) send(c *aio.Conn, text string) {
	r.t.Helper()
	exectest.Is(r.t, async.Await(r.co, c.WriteAll([]byte(text))).Err, nil)
}

// receive returns what c gets until it fails, or until it has been silent for a second.
func (r *rig) receive(c *aio.Conn) (text string, err error) {
	for buf := make([]byte, 64<<10); ; {
		n, err := async.TryAwait(r.co, delay.TryTimeout(time.Second, c.Read(buf)))
		text += string(buf[:n])
		if errors.Is(err, delay.ErrTimeout) {
			return text, nil
		} else if err != nil {
			return text, err
		}
	}
}

func (r *rig) wantReceived(c *aio.Conn, want string, wantErr error) {
	r.t.Helper()
	got, err := r.receive(c)
	exectest.Equal(r.t, got, want)
	exectest.Is(r.t, err, wantErr)
}

// timed returns how much virtual time f takes.
func (r *rig) timed(f func()) time.Duration {
	start := delay.Now(r.co.Context())
	f()
	return delay.Now(r.co.Context()).Sub(start)
}
