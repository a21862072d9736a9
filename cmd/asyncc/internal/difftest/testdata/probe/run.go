package probe

import (
	"context"
	"errors"
	"fmt"
	"hash/crc64"
	"log/slog"
	"os"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/futures/futures/future"
	"github.com/futures/futures/sim"
	"github.com/futures/futures/task"
	"github.com/futures/futures/waker"
)

// A Subject is a future under test, whatever its output.
type Subject struct {
	poll func(*future.Context) (ready bool)
	drop func()
	run  func(*sim.Executor) // as a task's whole future
}

func Of[T any](f future.Future[T]) Subject {
	return Subject{
		poll: func(ctx *future.Context) bool {
			v, ready := f.Poll(ctx).Get()
			record("ready:", ready, v)
			return ready
		},
		drop: f.(future.Dropper).Drop,
		run: func(ex *sim.Executor) {
			v, err := task.Run(context.Background(), ex, f)
			record("result:", v, err, origin(err))
		},
	}
}

type seed struct {
	number        int
	needsExecutor bool
	make          func() Subject

	input       int
	stepsAtDrop int // in the latest run
	runs        int
	log         []byte
	collects    bool
	kept        string
}

var seeds []*seed

// Add registers the body of a seed.
func Add(number int, needsExecutor bool, make func() Subject) {
	seeds = append(seeds, &seed{number: number, needsExecutor: needsExecutor, make: make})
}

// Main prints a line for each seed, with the number of its runs and a hash of their logs.
// The line ends with the Blobs that could not be freed at each wait.
// Given a seed as its argument, it prints that seed's logs instead. Given "stacks", it prints
// the seeds that take a step on the stack of a body.
func Main() {
	slog.SetDefault(slog.New(reports{}))
	for _, s := range seeds {
		watchdog := time.AfterFunc(time.Minute, func() { panic("the seed does not end") })
		if len(os.Args) == 1 {
			fmt.Print(s.number) // first, in case it crashes
			s.explore()
			fmt.Println("", s.runs, crc64.Checksum(s.log, crc64.MakeTable(crc64.ISO)), "kept:"+s.kept)
		} else if os.Args[1] == "stacks" {
			if s.takesAStack() {
				fmt.Println(s.number)
			}
		} else if os.Args[1] == strconv.Itoa(s.number) {
			s.explore()
			os.Stdout.Write(s.log)
		}
		watchdog.Stop()
		s.log = nil
	}
}

// explore runs the body to its end, with a drop at each suspension, with a panic at each
// step, and as a task. It tries several inputs first, and keeps the one that goes furthest.
func (s *seed) explore() {
	best, furthest := 0, 0
	for _, s.input = range []int{0xffff, 0x5a5a, 0x3c96, 0xe187, 0x0ff0, 0} {
		if s.byHand(-1, 0); now.steps > furthest {
			best, furthest = s.input, now.steps
		}
	}
	s.input, s.collects = best, true
	polls := s.byHand(-1, 0)
	s.collects = false
	for at := range now.steps {
		s.byHand(-1, at+1)
	}
	for after := range polls {
		s.byHand(after, 0)
		s.byHand(after, s.stepsAtDrop+1+after%2) // a panic during the unwinding
	}
	asTask := func() { s.simulate(s.make().run) }
	s.trial("as a task", 0, asTask)
	s.trial("as a task, with a panic halfway", 1+now.steps/2, asTask)
}

func (s *seed) trial(title string, panicAt int, run func()) {
	now = trial{log: fmt.Appendf(s.log, "=== input %#x, %s\n", s.input, title), input: s.input, panicAt: panicAt, fuel: 6, collects: s.collects}
	catch(run)
	now.quiet = false
	Recall()
	s.log = now.log
	s.runs++
}

// byHand polls the body, and drops it after dropAfter polls unless that is negative.
func (s *seed) byHand(dropAfter, panicAt int) (polls int) {
	s.trial(fmt.Sprintf("drop after poll %d, panic at step %d", dropAfter, panicAt), panicAt, func() {
		now.quiet = dropAfter >= 0 || panicAt > 0
		subject := s.make()
		poll := func(ctx *future.Context) future.Poll[future.Unit] {
			if polls != dropAfter {
				polls++
				ready := false
				if panicked := catch(func() { ready = subject.poll(ctx) }); ready {
					return future.Ready(future.Unit{})
				} else if !panicked {
					s.kept += kept(polls)
					return future.Pending[future.Unit]()
				}
			}
			s.stepsAtDrop, now.quiet = now.steps, false
			record("dropping")
			catch(subject.drop)
			return future.Ready(future.Unit{})
		}
		if s.needsExecutor {
			s.simulate(func(ex *sim.Executor) {
				_, err := task.Run(context.Background(), ex, future.PollFunc(poll))
				record("result:", err)
			})
			return
		}
		ctx := future.NewContext(waker.Func(func() { record("wake") }))
		for !poll(ctx).IsReady() {
		}
	})
	return polls
}

// Go's names for nested literals depend on what it has inlined.
var literalName = regexp.MustCompile(`"[^"]*\.func\d+[.-][^"]*"|"[^"]*\.func\d+"`)

func (s *seed) simulate(run func(*sim.Executor)) {
	ex := sim.New(uint64(s.number), task.OnPanic(func(e *future.PanicError) { record("hook:", e.Value) }))
	defer func() {
		ex.Close()
		now.log = append(now.log, literalName.ReplaceAllString(ex.Schedule(), "literal")...)
	}()
	run(ex)
}

var userFrame = regexp.MustCompile(`(seed\d+[^/\n]*|prelude|other|far)\.go:\d+`)

// origin returns the line that a panic's trace blames, if err is an injected panic.
func origin(err error) string {
	if p, ok := errors.AsType[*future.PanicError](err); ok && strings.Contains(p.Error(), "injected") {
		return string(userFrame.Find(p.Stack))
	}
	return ""
}

func catch(f func()) (panicked bool) {
	defer func() {
		if v := recover(); v != nil {
			record("panicked:", v)
			panicked = true
		}
	}()
	f()
	return false
}

// reports logs the panics that the library has nowhere else to send.
type reports struct{ slog.Handler }

func (reports) Enabled(context.Context, slog.Level) bool { return true }

func (reports) Handle(_ context.Context, r slog.Record) error {
	r.Attrs(func(a slog.Attr) bool {
		if a.Key == "value" {
			record("reported:", a.Value)
		}
		return true
	})
	return nil
}
