package main

import (
	"context"
	"fmt"
	"net/http"
	"path"
	"reflect"
	"testing"
	"time"

	"github.com/futures/futures/bridge"
	"github.com/futures/futures/sim"
	"github.com/futures/futures/sim/cluster"
	"github.com/futures/futures/sim/simtest"
	"github.com/futures/futures/task"
)

func clientOn(h *cluster.Host) *http.Client {
	return &http.Client{Transport: &http.Transport{DialContext: h.DialContext}}
}

// simulateUpstream starts a host that gives what answer returns for an id.
func simulateUpstream(c *cluster.Cluster, name string, answer func(id string) any) {
	c.Go(name, func(_ context.Context, h *cluster.Host) error {
		l, err := h.Listen("tcp", ":80")
		if err != nil {
			return err
		}
		return http.Serve(l, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			reply(w, answer(path.Base(r.URL.Path)), nil)
		}))
	})
}

func simulateBackend(ctx context.Context, h *cluster.Host) error {
	l, err := h.Listen("tcp", ":80")
	if err != nil {
		return err
	}
	c := clientOn(h)
	return serve(ctx, l, upstreams{upstream[user]{c, "http://users"}, upstream[[]order]{c, "http://orders"}, upstream[string]{c, "http://tips"}})
}

func TestPagesAreRightAndPromptWhileUpstreamsSufferFaults(t *testing.T) {
	const (
		trouble = 10 * time.Second
		slowest = attempts*timeout + time.Second
	)
	var failed, tipless int
	sim.Test(t, sim.Config{Seeds: 20}, simtest.Bubble(t, func(ex *sim.Executor) error {
		c := cluster.New(ex, cluster.Config{Strict: true, Faults: cluster.Faults{For: trouble, Hosts: []string{"users", "orders", "tips"}}})
		simulateUpstream(c, "users", func(id string) any { return user{id} })
		simulateUpstream(c, "orders", func(string) any { return wholePage.Orders })
		simulateUpstream(c, "tips", func(string) any { return wholePage.Tip })
		c.Go("backend", simulateBackend)
		backend := upstream[page]{clientOn(c.Start("browser", nil)), "http://backend/page"}

		_, err := task.TryRun(context.Background(), ex, bridge.Do(func(ctx context.Context) (int, error) {
			for start, n := time.Now(), 0; ; n++ {
				time.Sleep(200 * time.Millisecond)
				asked, want := time.Now(), page{user{fmt.Sprint("user", n%10)}, wholePage.Orders, wholePage.Tip}
				recovered := asked.Sub(start) > trouble+slowest
				got, err := backend.get(ctx, want.User.Name)
				if got.Tip == noTip && !recovered {
					tipless++
					want.Tip = noTip
				}
				switch took := time.Since(asked); {
				case took > slowest:
					return n, fmt.Errorf("a page took %v", took)
				case err != nil && !recovered:
					failed++
				case !reflect.DeepEqual(got, want):
					return n, fmt.Errorf("got %+v and the error %w, want %+v", got, err, want)
				case recovered:
					return n, nil
				}
			}
		}))
		return err
	}))
	equal(t, "some pages failed, and some lacked a tip", []bool{failed > 0, tipless > 0}, []bool{true, true})
}
