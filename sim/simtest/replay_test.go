package simtest_test

import (
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"
	"testing"
	"testing/cryptotest"
	"time"

	"github.com/futures/futures/internal/simulated/virtual"
	"github.com/futures/futures/internal/tests/exectest"
	"github.com/futures/futures/sim"
	"github.com/futures/futures/sim/cluster"
	"github.com/futures/futures/sim/simtest"
)

var errPlanted = errors.New("planted")

// search returns the failure of a search, and the line of its report about reruns.
func search(t *testing.T, c sim.Config, s sim.Scenario) (f *sim.Failure, reruns string) {
	t.Helper()
	err := sim.Search(c, simtest.Bubble(t, s))
	f, ok := errors.AsType[*sim.Failure](err)
	if !ok || !errors.Is(err, errPlanted) {
		t.Fatalf("the search gave %v", err)
	}
	return f, strings.TrimPrefix(regexp.MustCompile("reruns: .*").FindString(f.Report), "reruns: ")
}

func TestAReportSaysHowWellTheRunRepeats(t *testing.T) {
	for want, play := range map[string]func(run int) (string, error){
		"the run repeated exactly in all 10": func(int) (string, error) { return "same", errPlanted },
		"the run failed again in all 10, with messages of the same sizes at the same times, but other bytes": func(run int) (string, error) {
			return fmt.Sprintf("%4d", run), errPlanted
		},
		"the run does not repeat exactly; it failed again in 5 of 10, and in 2 of those with the same messages": func(run int) (string, error) {
			return strings.Repeat("x", 1+run%4), []error{errPlanted, nil}[run%2]
		},
	} {
		runs := 0
		_, got := search(t, sim.Config{}, scenario(strict, func(r *rig) error {
			text, err := play(runs)
			runs++
			near, far := r.link()
			send(near, text)
			receive(far, len(text))
			return err
		}))
		exectest.Equal(t, got, want)
	}
}

var faulty = cluster.Config{Strict: true, Faults: cluster.Faults{For: 10 * time.Second, Kinds: cluster.Partitions}}

func TestShrinkingCopesWithAFailureThatComesAndGoes(t *testing.T) {
	runs := 0
	f, _ := search(t, sim.Config{Seeds: 1, Shrink: true}, scenario(faulty, func(r *rig) error {
		time.Sleep(11 * time.Second)
		var faults []int
		r.do(func() { faults = virtual.WorldOf(r.ex).Faults.Happened })
		if !slices.Contains(faults, 4) {
			return nil
		}
		runs++
		return []error{nil, errPlanted, nil}[runs%3]
	}))
	exectest.Equal(t, f.Faults(), []int{4})
}

func TestFaultsKeepTheirTimesWhateverGoroutinesDo(t *testing.T) {
	faults := func(busy bool) (times []time.Duration) {
		ex, config := sim.New(1), faulty
		config.Faults.For = time.Second
		exectest.Is(t, simtest.Bubble(t, scenario(config, func(r *rig) error {
			for start := time.Now(); busy && time.Since(start) < time.Second/4; {
				r.do(func() {})
			}
			time.Sleep(time.Second)
			return nil
		}))(ex), nil)
		entries, _ := virtual.WorldOf(ex).Journal.Entries()
		for _, e := range entries {
			times = append(times, e.At)
		}
		return times
	}
	exectest.Equal(t, len(faults(false)) > 10, true)
	exectest.Equal(t, faults(true), faults(false))
}

func TestOneConnectionShiftsNoDrawOfAnother(t *testing.T) {
	took := func(noise int) (d time.Duration) {
		exectest.Is(t, simtest.Bubble(t, scenario(cluster.Config{}, func(r *rig) error {
			other, _ := r.link()
			near, far := r.link()
			start := time.Now()
			for range 10 {
				send(other, strings.Repeat("x", noise))
				send(near, "ping")
				receive(far, 4)
			}
			d = time.Since(start)
			return nil
		}))(sim.New(1)), nil)
		return d
	}
	exectest.Equal(t, took(10_000), took(0))
}

func TestTheOrderOfGoroutinesOnDifferentConnectionsChangesNothing(t *testing.T) {
	onRig(t, func(r *rig) {
		l := must(r.b.Listen("tcp", ":80"))
		for i := range 20 {
			var h *cluster.Host
			r.do(func() { h = r.Start(fmt.Sprint("client", i), nil) })
			go func() {
				time.Sleep(time.Until(time.Now().Truncate(time.Second).Add(time.Second)))
				conn := must(h.DialContext(r.ctx, "tcp", "b:80"))
				time.Sleep(time.Until(time.Now().Truncate(time.Second).Add(time.Second)))
				send(conn, fmt.Sprint(i))
				_ = conn.Close()
			}()
		}
		for range 20 {
			must(io.ReadAll(must(l.Accept())))
		}
	})
}

func TestCryptotestMakesTLSRepeat(t *testing.T) {
	config := tlsConfig()
	config.SessionTicketsDisabled = true // or only the first run would draw their key
	for _, seeded := range []bool{false, true} {
		_, got := search(t, sim.Config{}, func(ex *sim.Executor) error {
			if seeded {
				cryptotest.SetGlobalRandom(t, ex.Uint64())
			}
			return scenario(strict, func(r *rig) error {
				near, far := r.link()
				go send(tls.Client(near, config), "secret")
				receive(tls.Server(far, config), 6)
				return errPlanted
			})(ex)
		})
		exectest.Equal(t, strings.Contains(got, "repeated exactly"), seeded)
	}
}
