package sim

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math/bits"
	"math/rand/v2"
	"runtime"
	"strings"
	"sync"
	"time"

	"github.com/futures/futures/internal/diag/escape"
	"github.com/futures/futures/internal/diag/inspect"
	"github.com/futures/futures/internal/leaf/panics"
	"github.com/futures/futures/internal/rt/loop"
	"github.com/futures/futures/internal/rt/poll"
	"github.com/futures/futures/internal/rt/sched"
	"github.com/futures/futures/internal/rt/timer"
	"github.com/futures/futures/internal/simulated/virtual"
	"github.com/futures/futures/task"
)

var (
	// ErrDeadlock is the error of a run in which every task waits and no timer is set, or
	// in which a cycle through two locks has lasted for 100,000 steps of other tasks. The
	// message gives any cycle, and lists the tasks with what they wait for.
	ErrDeadlock = errors.New("sim: deadlock")
	// ErrStepLimit is the error of a run that has reached [Executor.StepLimit].
	ErrStepLimit = errors.New("sim: step limit reached")
)

// An Executor is a [task.Executor] for simulation. It polls on the goroutine that
// runs it, and records spawn sites as with [task.Debug].
type Executor struct {
	// StepLimit is how many polls a run may take before it counts as a livelock.
	// A poll that uses up its turn counts as a hundred, and in a bubble each event of a cluster
	// as ten. New sets it to ten million; change it only between runs.
	StepLimit int

	anchor    //nolint:unused // virtual.WorldOf calls its method
	seed      uint64
	loop      *loop.Loop
	world     *virtual.World
	hosts     []*host
	scratch   []*host // for findReady
	chooser   rand.PCG
	pace      pace
	history   history
	busy      int           // polls since the clock last moved
	busyUntil time.Duration // in a bubble, when the time of the last poll has passed

	priorities *priorities // nil if the choice is uniform
	hostNames  []string    // of all that have ever booted

	suspensions int
	cancelAt    int // the suspension at which to cancel the task, or zero

	mu   sync.Mutex
	dice rand.PCG // apart from chooser, so that a draw changes no later choice
}

type anchor = virtual.Anchor //nolint:unused // see Executor

// New returns an Executor whose choices follow from seed.
func New(seed uint64, opts ...task.Option) *Executor {
	panics.NeedOptions(opts)
	e := &Executor{StepLimit: 10_000_000, seed: seed}
	// PCG's first outputs are alike for seeds that are, so they are stirred first.
	stir := rand.NewChaCha8([32]byte(fmt.Appendf(nil, "%032x", seed)))
	e.chooser.Seed(stir.Uint64(), stir.Uint64())
	e.dice.Seed(stir.Uint64(), stir.Uint64())
	e.pace = newPace(rand.NewPCG(stir.Uint64(), stir.Uint64()))
	e.world = virtual.WorldOf(e)
	e.world.Clock = timer.NewVirtualClock(time.Date(2000, 1, 1, 0, 0, 0, 0, time.UTC))
	e.loop = loop.New(e, nil, append([]task.Option{task.Debug(), func(c *sched.Config) {
		o := inspect.Enable(c)
		o.Now, o.Simulated = e.world.Time, true
	}}, opts...))
	e.world.OnRelease = e.loop.Interrupt
	e.world.NewHost = func(name string) *virtual.Host { return e.addHost(name, e.loop.NewQueue(name, nil)) }
	e.addHost("", e.loop.Main())
	return e
}

func (e *Executor) made() *Executor {
	panics.NeedConstructor("sim.Executor", "sim.New", e.loop != nil)
	return e
}

// Submit implements [task.Spawner].
func (e *Executor) Submit(r *task.Runnable) { e.made().loop.Main().Spawn(nil, (*poll.Task)(r)) }

// Drive implements [task.Executor]. Through task.Run, it can fail with
// [ErrDeadlock] or [ErrStepLimit].
func (e *Executor) Drive(ctx context.Context, root *task.Runnable) error {
	var failure error
	steps, nextPatrol := 0, patrolGap
	watch, step := e.made().watch(), e.step
	defer watch.stop()
	if e.world.Bubble != nil {
		step = e.stepInBubble
	}
	err := e.loop.Drive(ctx, (*poll.Task)(root), e.world.Clock, func() {
		watch.Beat()
		if e.world.Misuse() != nil {
			e.loop.Stop()
		} else if steps >= e.StepLimit {
			failure = e.stuck(ErrStepLimit)
		} else if steps >= nextPatrol {
			deadlock, tasks := inspect.Patrol(&e.loop.Set)
			nextPatrol = steps + max(patrolGap, 20*tasks)
			if deadlock {
				failure = e.stuck(ErrDeadlock)
			}
		} else if cost, deadlock := step(); deadlock {
			failure = e.stuck(ErrDeadlock)
		} else {
			steps += cost
		}
	})
	return cmp.Or(e.world.Misuse(), failure, err)
}

// patrolGap is the least number of steps between two searches for a cycle.
const patrolGap = 100_000

func (e *Executor) step() (cost int, deadlock bool) {
	l := e.loop
	// Read before Collect: a hold is released only after its wake has been sent.
	clockHeld, open := e.world.Holds()
	nextEvent := e.world.RunEvents()
	l.Collect()
	if ready := e.findReady(); ready.count > 0 {
		return e.pollOne(ready), false
	}
	if l.Posted() || l.Idle() {
		return 0, false
	}
	if c, o := e.world.Holds(); c != clockHeld || o != open {
		return 0, false // Collect may have swallowed the news of the release
	}
	e.busy = 0
	if next, _ := l.Runner().Timers.Next(); min(next, nextEvent) != timer.Never && !clockHeld {
		e.advance(min(next, nextEvent))
	} else if clockHeld || open {
		l.Await(timer.Never)
	} else {
		return 0, !l.Stopped()
	}
	return 0, false
}

// pollOne polls one task, and returns the number of steps that counts as.
func (e *Executor) pollOne(ready readySet) int {
	l := e.loop
	h, t := ready.toFront(e.choose(ready))
	ev := event{at: e.world.Now(), task: inspect.LabelOf(t)}
	e.world.Running.Store(&h.Host)
	defer func() { // even after the poll that calls t.Fatal
		e.world.Running.Store(nil)
		e.history.add(ev)
	}()
	l.RunNext(h.queue)
	spent := l.Runner().Turn.StoodStill() // it has used up its turn
	switch {
	case t.Done() && t.Closed() && e.world.Bubble == nil: // a goroutine may or may not have joined it yet
		ev.outcome = closed
	case t.Done():
		ev.outcome = completed
	default:
		e.suspensions++
		if e.suspensions == e.cancelAt {
			ev.outcome = injected
			t.Cancel()
		}
	}

	e.busy++
	if spent || e.busy >= max(1000, 16*ready.count) {
		e.busy = 0
		e.charge(l.Config().Turn)
		runtime.Gosched()
	} else if e.world.Strict {
		e.charge(e.pace.poll(ready.count))
	}
	steps := 1
	if spent {
		steps = 100
	}
	if e.priorities != nil {
		e.priorities.polled(t, steps)
	}
	return steps
}

// choose returns the index of the task to poll.
func (e *Executor) choose(ready readySet) int {
	if e.priorities != nil {
		return e.priorities.choose(ready)
	}
	choice, _ := bits.Mul64(e.chooser.Uint64(), uint64(ready.count))
	return int(choice)
}

// charge lets the time of a poll pass, unless a blocking call holds the clock.
func (e *Executor) charge(d time.Duration) {
	if e.world.Bubble != nil {
		e.busyUntil = timer.Add(e.world.Now(), d)
	} else if clockHeld, _ := e.world.Holds(); !clockHeld {
		e.advance(timer.Add(e.world.Now(), d))
	}
}

func (e *Executor) advance(to time.Duration) {
	e.world.Advance(to)
	e.loop.Runner().Turn.Read()
}

// stuck stops the run, and returns why with a list of the tasks.
func (e *Executor) stuck(why error) error {
	var cycles, list strings.Builder
	listed := map[string]bool{"": true}
	for _, t := range inspect.OwnTasks(&e.loop.Set) {
		// Every task on a cycle has the text of all of it. Its start, with an ID, is enough to hash.
		if start := t.Deadlock[:min(len(t.Deadlock), 128)]; !listed[start] {
			listed[start] = true
			fmt.Fprintf(&cycles, "\n\tcycle: %s", t.Deadlock)
		}
		fmt.Fprintf(&list, "\n\t#%d %q is %s, spawned at %s", t.ID, t.Name, t.State, escape.Line(t.Site))
		if t.Wait != nil {
			list.WriteString(strings.ReplaceAll("\n"+t.Wait.String(), "\n", "\n\t\t"))
		}
	}
	if cycles.Len() > 0 && !errors.Is(why, ErrDeadlock) {
		why = fmt.Errorf("%w, and %w", ErrDeadlock, why)
	}
	e.loop.Stop()
	return fmt.Errorf("%w after %v:%s%s", why, e.world.Now(), &cycles, &list)
}

// Now returns the virtual time. Tasks read it with delay.Now.
func (e *Executor) Now() time.Time { return e.made().world.Time() }

// Uint64 makes e a [rand.Source] that follows from the seed. Tasks draw on it
// with [task.Rand].
func (e *Executor) Uint64() uint64 {
	e.made().mu.Lock()
	defer e.mu.Unlock()
	return e.dice.Uint64()
}

// Schedule returns the latest polls, up to a thousand, one to a line. Call it
// between runs.
func (e *Executor) Schedule() string { return e.made().history.last(remembered) }

// Tasks describes the live tasks, as executor.LocalExecutor.Tasks does.
func (e *Executor) Tasks() []task.Info { return (*task.Set)(&e.made().loop.Set).Tasks() }

// Close cancels every task, as [task.Set.Close] does. It always returns nil.
func (e *Executor) Close() error {
	e.made().loop.Close()
	return nil
}
