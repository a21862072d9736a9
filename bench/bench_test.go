package main

import (
	"encoding/xml"
	"math"
	"os"
	"strings"
	"testing"
)

func TestMain(m *testing.M) {
	serveAsChild()
	os.Exit(m.Run())
}

// Every side checks its own result, so a small run of each keeps them honest.
func TestEverySideRuns(t *testing.T) {
	for _, w := range workloads() {
		t.Run(w.name, func(t *testing.T) {
			w.n = min(w.n, round)
			for _, r := range w.measure(1) {
				if math.IsNaN(r.ratio()) || r.ours == 0 {
					t.Errorf("nothing was measured: %v", r)
				}
			}
		})
	}
}

// BenchmarkWorkload offers each side to go test, for its profilers.
func BenchmarkWorkload(b *testing.B) {
	for _, w := range workloads() {
		for _, p := range append([]peer{{name: "ours", run: w.ours}}, w.peers...) {
			b.Run(w.name+"/"+p.name, func(b *testing.B) {
				var costs []float64
				for b.Loop() {
					costs = append(costs, p.run(w.n))
				}
				b.ReportMetric(0, "ns/op")
				b.ReportMetric(median(costs), w.unit+"/item")
			})
		}
	}
}

func TestChartDrawsTheTargetsAgainstGoroutines(t *testing.T) {
	svg := chart([]row{
		{workload: "gain", peer: "goroutines", ours: 1, theirs: 4, must: 1},
		{workload: "aside", peer: "conc", ours: 1, theirs: 4},
	})
	if err := xml.Unmarshal([]byte(svg), new(struct{})); err != nil || !strings.Contains(svg, "4.0×") || strings.Contains(svg, "aside") {
		t.Errorf("%v\n%s", err, svg)
	}
}
