//go:build unix

package main

import (
	"flag"
	"syscall"
	"testing"

	"github.com/futures/futures/sim"
	"github.com/futures/futures/sim/simtest"
)

var speed = flag.Bool("speed", false, "measure ten virtual seconds of three HTTP clients")

// The benchmark is inside a test because a bubble needs a *testing.T.
func TestSpeed(t *testing.T) {
	if !*speed {
		t.Skip("needs -speed")
	}
	cpu := func() int64 {
		var usage syscall.Rusage
		if err := syscall.Getrusage(syscall.RUSAGE_SELF, &usage); err != nil {
			t.Error(err)
		}
		return usage.Utime.Nano() + usage.Stime.Nano()
	}
	t.Log(testing.Benchmark(func(b *testing.B) {
		start := cpu()
		for seed := uint64(0); b.Loop(); seed++ {
			if err := simtest.Bubble(t, trade(true))(sim.New(seed)); err != nil {
				t.Error(err)
			}
		}
		b.ReportMetric(float64(cpu()-start)/1e6/float64(b.N), "cpu-ms/op")
	}))
}
