package main

import (
	"encoding/xml"
	"math"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"
)

func TestMain(m *testing.M) {
	serveAsChild()
	// Under the race detector, each of the many children would sleep for a second as it exits.
	must(0, os.Setenv("GORACE", os.Getenv("GORACE")+" atexit_sleep_ms=0"))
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

func TestEveryProgramRunsInEachBuild(t *testing.T) {
	for _, p := range everydayPrograms() {
		t.Run(p.name, func(t *testing.T) {
			p.n = round
			r := p.measure(1, self())
			if len(r.builds) != 2 || min(r.goroutines, r.builds[0], r.builds[1]) <= 0 {
				t.Errorf("a side was not measured: %#v", r)
			}
		})
	}
}

func TestEveryChatServerRuns(t *testing.T) {
	for _, c := range chatWorkloads() {
		t.Run(c.name(), func(t *testing.T) {
			c.n = 10
			rows := c.measure(1, "")
			if len(rows) != 3 || slices.ContainsFunc(rows, func(r row) bool { return r.ours == 0 || r.theirs == 0 }) {
				t.Errorf("a server was not measured: %v", rows)
			}
		})
	}
}

func TestEachBuildOfTheChatServerIsComparedWithEachPeer(t *testing.T) {
	costs := map[string]float64{self() + "futures": 4, "otherfutures": 2, self() + "coder/websocket": 20, self() + "gobwas/ws": 7, self() + "nbio": 1}
	c := chatWorkload{"chat", "B", 1, true, func(binary, server string, _ bool) side {
		return func(int) float64 { return costs[binary+server] }
	}}
	want := []row{
		{"chat, TLS, plain", "B", "coder/websocket", 4, 20}, {"chat, TLS, plain", "B", "gobwas/ws", 4, 7}, {"chat, TLS, plain", "B", "nbio", 4, 1},
		{"chat, TLS, compiled", "B", "coder/websocket", 2, 20}, {"chat, TLS, compiled", "B", "gobwas/ws", 2, 7}, {"chat, TLS, compiled", "B", "nbio", 2, 1},
	}
	if got := c.measure(1, "other"); !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestCompiledColumnComesFromTheOtherBinary(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("the other binary is a shell script")
	}
	other := filepath.Join(t.TempDir(), "other")
	script := "#!/bin/sh\n[ \"$" + childEnv + "\" = '1000 messages/ours' ] && echo 12.5\n"
	must(0, os.WriteFile(other, []byte(script), 0o700))
	r := program{name: "messages", unit: "ns", n: 1000}.measure(1, other)
	if r.builds[1] != 12.5 || r.builds[0] == 12.5 {
		t.Errorf("plain and compiled are %v, want 12.5 for compiled alone", r.builds)
	}
}

func TestFirstTableHasTwoColumnsForEachBuild(t *testing.T) {
	got := programHead(2) + programRow{"tree", "ns", 100, []float64{200, 25}}.String()
	want := `| program | goroutines | plain | ratio | compiled | ratio |
|---|--:|--:|--:|--:|--:|
| tree | 100.0 ns | 200.0 ns | 0.50× | 25.0 ns | 4.0× |`
	if got != want {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
}

func TestRatiosHaveTwoSignificantFigures(t *testing.T) {
	for ratio, want := range map[float64]string{
		0.0123: "0.012×", 0.1: "0.10×", 0.996: "1.0×", 1.26: "1.3×", 9.96: "10×", 12.2: "12×", 3972.99: "4000×",
	} {
		if got := times(ratio); got != want {
			t.Errorf("%v is written as %s, want %s", ratio, got, want)
		}
	}
}

func TestChartDrawsGainsAndLossesOfBothBuilds(t *testing.T) {
	svg := chart([]programRow{{"a & b", "ns", 100, []float64{5000, 2}}})
	var picture struct {
		Width float64 `xml:"width,attr"`
		Bars  []struct {
			X     float64 `xml:"x,attr"`
			Width float64 `xml:"width,attr"`
		} `xml:"g>rect"`
	}
	must(0, xml.Unmarshal([]byte(svg), &picture))
	if len(picture.Bars) != 2 || !strings.Contains(svg, "0.020×") || !strings.Contains(svg, "50×") {
		t.Fatalf("want a bar and a ratio for each build:\n%s", svg)
	}
	loss, gain := picture.Bars[0], picture.Bars[1]
	if loss.X < chartLeft || loss.X >= gain.X || gain.X+gain.Width > picture.Width {
		t.Errorf("the loss is at %v and the gain at %v, in a width of %v", loss, gain, picture.Width)
	}
}

// BenchmarkProgram offers the timed everyday programs to go test, for its profilers.
func BenchmarkProgram(b *testing.B) {
	for _, p := range everydayPrograms() {
		if p.unit == "ns" {
			b.Run(ourJob(p.name), benchmark(p.ours, p.n, p.unit))
			b.Run(twinJob(p.name), benchmark(p.twin, p.n, p.unit))
		}
	}
}

// BenchmarkWorkload does the same for the second table.
func BenchmarkWorkload(b *testing.B) {
	for _, w := range workloads() {
		for _, p := range append([]peer{{name: "ours", run: w.ours}}, w.peers...) {
			b.Run(w.name+"/"+p.name, benchmark(p.run, w.n, w.unit))
		}
	}
}

func benchmark(s side, n int, unit string) func(*testing.B) {
	return func(b *testing.B) {
		var costs []float64
		for b.Loop() {
			costs = append(costs, s(n))
		}
		b.ReportMetric(0, "ns/op")
		b.ReportMetric(median(costs), unit+"/item")
	}
}
