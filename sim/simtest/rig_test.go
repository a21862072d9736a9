package simtest_test

import (
	"context"
	"errors"
	"io"
	"net"
	"strings"
	"testing"

	"github.com/futures/futures/bridge"
	"github.com/futures/futures/future"
	"github.com/futures/futures/sim"
	"github.com/futures/futures/sim/cluster"
	"github.com/futures/futures/sim/simtest"
	"github.com/futures/futures/task"
)

// A rig is a cluster with the hosts "a" and "b", as a goroutine that tests it sees it.
type rig struct {
	*cluster.Cluster
	ex   *sim.Executor
	ctx  context.Context
	a, b *cluster.Host
}

var strict = cluster.Config{Strict: true}

// scenario runs test on a goroutine, while the executor runs.
func scenario(config cluster.Config, test func(*rig) error) sim.Scenario {
	return func(ex *sim.Executor) error {
		c := cluster.New(ex, config)
		r := &rig{Cluster: c, ex: ex, a: c.Start("a", nil), b: c.Start("b", nil)}
		_, err := task.TryRun(context.Background(), ex, bridge.Do(func(ctx context.Context) (future.Unit, error) {
			r.ctx = ctx
			return future.Unit{}, test(r)
		}))
		return err
	}
}

// onRig runs test under some seeds, each of which must repeat exactly.
func onRig(t *testing.T, test func(*rig)) {
	t.Helper()
	sim.Test(t, sim.Config{Seeds: 5, Deterministic: true}, simtest.Bubble(t, scenario(strict, func(r *rig) error {
		test(r)
		return nil
	})))
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// do calls fault in a task.
func (r *rig) do(fault func()) {
	must(bridge.Call(r.ctx, r.ex, future.Lazy(func() bool { fault(); return true })))
}

// link returns the two ends of a new connection from a to b.
func (r *rig) link() (near, far net.Conn) {
	l := must(r.b.Listen("tcp", ":80"))
	defer l.Close() //nolint:errcheck // it cannot fail
	near = must(r.a.DialContext(r.ctx, "tcp", "b:80"))
	return near, must(l.Accept())
}

func send(c net.Conn, text string) { must(io.WriteString(c, text)) }

func receive(c net.Conn, size int) string {
	buf := make([]byte, size)
	must(io.ReadFull(c, buf))
	return string(buf)
}

// wantError checks that err matches kind, unless that is nil, and has each of the phrases.
func wantError(t *testing.T, err, kind error, phrases ...string) {
	t.Helper()
	if err == nil || kind != nil && !errors.Is(err, kind) {
		t.Fatalf("got %v, want an error that matches %v", err, kind)
	}
	for _, phrase := range phrases {
		if !strings.Contains(err.Error(), phrase) {
			t.Errorf("the error lacks %q:\n%v", phrase, err)
		}
	}
}
