package sim_test

import (
	"bytes"
	"context"
	"errors"
	"io"
	"io/fs"
	"log"
	"log/slog"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/futures/futures/aio"
	"github.com/futures/futures/async"
	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/tests/exectest"
	"github.com/futures/futures/lock"
	"github.com/futures/futures/sim"
	"github.com/futures/futures/sim/cluster"
	"github.com/futures/futures/task"
)

// greet sends a greeting, and fails after the server has crashed.
func greet(ex *sim.Executor) error {
	c := cluster.New(ex, cluster.Config{Latency: cluster.Latency{Min: time.Millisecond, Max: time.Millisecond}})
	server := c.Start("server", func() future.Future[future.Result[unit]] {
		return async.Do(func(co *async.Co) error {
			l := async.Await(co, aio.Bind("tcp", ":7")).Value
			defer l.Drop()
			conn := async.Await(co, l.Accept()).Value
			defer conn.Drop()
			text, err := io.ReadAll(conn.NetConn(co))
			slog.Info("was greeted", "with", string(text))
			return err
		})
	})
	_, err := task.TryRun(context.Background(), ex, async.Go(c.Start("client", nil), func(co *async.Co) error {
		async.Sleep(co, time.Second)
		conn := async.Await(co, aio.Dial("tcp", "server:7")).Value
		ex.Logger().With("to", "server").Debug("connected")
		async.Await(co, conn.WriteAll([]byte("!")))
		conn.Drop()
		async.Sleep(co, time.Second)
		server.Crash()
		return errors.New("no reply")
	}))
	log.Print("done")
	return err
}

func TestAReportMergesFaultsMessagesAndLogLines(t *testing.T) {
	for _, parallel := range []int{0, 3} {
		f := mustFail(t, sim.Config{Logs: true, Parallel: parallel}, greet)
		exectest.Equal(t, f.Report, `seed 0: no reply
events:
   1.001000s  net    client -> server, port 7, took 1ms: connect
   1.002000s  log    client: DEBUG connected to=server
   1.003000s  net    client -> server, port 7, took 1ms: 1 byte "!"
   1.003000s  net    client -> server, port 7, took 1ms: close
   1.003000s  log    server: INFO "was greeted" with=!
   2.002000s  FAULT  crash server
   2.002000s  log    INFO done
`)
		exectest.Contains(t, f.Schedule, "suspends")
	}
}

func TestWithoutLogsTheDefaultLoggerIsLeftAlone(t *testing.T) {
	logged := exectest.CaptureLog(t)
	report := mustFail(t, sim.Config{}, greet).Report
	exectest.Contains(t, logged.String(), "was greeted")
	exectest.Equal(t, []bool{strings.Contains(report, "connected"), strings.Contains(report, "greeted")}, []bool{true, false})
}

func TestAReportWithoutHostsHasTheLastPolls(t *testing.T) {
	f := mustFail(t, sim.Config{}, func(ex *sim.Executor) error {
		ex.Logger().Warn("starting")
		return errors.Join(async.Exec(t.Context(), ex, func(co *async.Co) { yield(co, 499) }), io.EOF)
	})
	exectest.Contains(t, f.Report, "seed 0: EOF\n", "WARN starting\n", "(480 earlier steps)\n 481 ", "\n 500 ", "completes")
	exectest.Equal(t, []int{strings.Count(f.Report, "suspends"), strings.Count(f.Schedule, "suspends")}, []int{19, 499})
}

func TestLogsRestoresBothLoggers(t *testing.T) {
	logger, output, flags := slog.Default(), log.Writer(), log.Flags()
	defer func() { log.SetOutput(output); log.SetFlags(flags) }()
	var logged bytes.Buffer
	log.SetOutput(&logged)
	log.SetFlags(log.Lshortfile)
	for _, end := range []func(){func() {}, runtime.Goexit} {
		for _, parallel := range []int{0, 2} {
			done := make(chan unit)
			go func() {
				defer close(done)
				_ = sim.Search(sim.Config{Seeds: 3, Logs: true, Parallel: parallel}, func(*sim.Executor) error {
					slog.Info("inside")
					log.Print("inside")
					end()
					return nil
				})
			}()
			<-done
			exectest.Equal(t, []any{slog.Default() == logger, log.Writer() == &logged, log.Flags(), logged.String()},
				[]any{true, true, log.Lshortfile, ""})
		}
	}
}

func TestLogsDoesNotSwallowLeaks(t *testing.T) {
	logged := exectest.CaptureLog(t)
	exectest.Is(t, sim.Search(sim.Config{Seeds: 5, Logs: true, Parallel: 2}, func(ex *sim.Executor) error {
		return async.Exec(t.Context(), ex, func(co *async.Co) {
			guard := async.Await(co, new(lock.Mutex).Lock())
			t.Cleanup(guard.Unlock)
		})
	}), nil)
	exectest.Equal(t, strings.Count(logged.String(), "never unlocked"), 1)
}

func TestAFailureThatDoesNotRepeatAloneIsKept(t *testing.T) {
	runs := 0
	f := mustFail(t, sim.Config{Seeds: 1, Logs: true, Parallel: 2}, func(*sim.Executor) error {
		runs++
		if runs == 1 {
			return io.EOF
		}
		return nil
	})
	exectest.Is(t, f, io.EOF)
	exectest.Contains(t, f.Report, "passed when it ran alone")
}

func TestATimelineIsWrittenForAFailure(t *testing.T) {
	t.Setenv("FUTURES_SIM_SEED", "")
	c := sim.Config{Logs: true, Timeline: filepath.Join(t.TempDir(), "run.html")}
	exectest.Is(t, sim.Search(c, careless), nil)
	_, err := os.Stat(c.Timeline)
	exectest.Is(t, err, fs.ErrNotExist)

	var r recorder
	sim.Test(&r, c, greet)
	exectest.Contains(t, r.String(), "timeline: "+c.Timeline)
	page, err := os.ReadFile(c.Timeline)
	exectest.Is(t, err, nil)
	exectest.Contains(t, string(page), "no reply", ">server</b>", ">client</b>", "was greeted", `class="arrow"`, `class="down"`)
}

func TestATimelineThatCannotBeWrittenIsReportedWithTheFailure(t *testing.T) {
	t.Setenv("FUTURES_SIM_SEED", "")
	c := sim.Config{Logs: true, Timeline: filepath.Join(t.TempDir(), "missing", "run.html")}
	exectest.Is(t, sim.Search(c, greet), fs.ErrNotExist)
	exectest.Equal(t, mustFail(t, c, greet).Error(), "seed 0: no reply")
	var r recorder
	sim.Test(&r, c, greet)
	exectest.Contains(t, r.String(), "crash server", "writing the timeline", c.Timeline, "replay with")
}

func TestAReportKeepsWhatSurroundsTheFirstFailure(t *testing.T) {
	for mark, fail := range map[string]func(*sim.Executor, *cluster.Cluster){
		"ERROR wrong": func(ex *sim.Executor, _ *cluster.Cluster) { ex.Logger().Error("wrong") },
		"PANIC wrong": func(ex *sim.Executor, _ *cluster.Cluster) {
			async.Go(ex, func(*async.Co) { panic("wrong") })
		},
		"has failed: EOF": func(_ *sim.Executor, c *cluster.Cluster) {
			c.Start("b", func() future.Future[future.Result[unit]] { return future.Value(future.Err[unit](io.EOF)) })
		},
	} {
		report := mustFail(t, sim.Config{Logs: true}, func(ex *sim.Executor) error {
			c := cluster.New(ex, cluster.Config{})
			a := c.Start("a", nil)
			return errors.Join(io.ErrUnexpectedEOF, async.Exec(t.Context(), ex, func(co *async.Co) {
				for i := range 3000 {
					a.SetSkew(time.Duration(i))
					ex.Logger().Info("step", "i", i)
					switch i {
					case 150:
						fail(ex, c)
					case 500:
						ex.Logger().Error("a consequence")
					}
					async.Sleep(co, time.Second)
				}
			}))
		}).Report
		exectest.Contains(t, report, mark+"  <-- the first failure", "skew of 0s", "i=120\n", "i=152\n", "i=2999\n", "earlier faults)")
		exectest.Equal(t, []bool{strings.Contains(report, "i=100\n"), strings.Contains(report, "consequence")}, []bool{false, false})
	}
}
