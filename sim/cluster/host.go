package cluster

import (
	"fmt"
	"net/netip"
	"strings"
	"sync"
	"time"

	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/leaf/panics"
	"github.com/futures/futures/internal/rt/poll"
	"github.com/futures/futures/internal/simulated/machine"
	"github.com/futures/futures/internal/simulated/virtual"
	"github.com/futures/futures/sim/internal/simdisk"
	"github.com/futures/futures/sim/internal/simnet"
	"github.com/futures/futures/task"
)

// A Host is one machine of a Cluster. It is a [task.Spawner], and the tasks that its tasks
// spawn through their Context stay on it. In dumps, its name is that of their queue.
type Host struct {
	*host
	process *uptime // the only one that it stands for, if it was given to a function by [Cluster.Go]
}

type host struct {
	cluster *Cluster
	name    string
	program func() future.Future[future.Result[future.Unit]]
	node    *simnet.Node
	disk    hostDisk
	skew    time.Duration
	mu      sync.Mutex // is held to write up, and by goroutines to read it
	up      *uptime    // nil while it is down
	powered *uptime    // the latest, which outlasts a kill; nil after a crash

	errs         []error
	restartAfter time.Duration // from Supervise
}

// An uptime is what lasts from a boot to the next crash or kill.
type uptime struct {
	*virtual.Host
	sockets *simnet.Stack
	files   *simdisk.Mount

	spoiledUntil time.Duration // the end of the seeded disk errors that it has met, if strict
}

// Start adds a host, calls boot, and spawns the future that it returns on the host. boot is
// called again for each restart, and should make anew all that a real process would keep in
// memory. It may be nil, for a host that only runs what is spawned on it.
//
// The host stays up when that future ends, except as [Host.Supervise] and [DiskErrors] say. An
// error is logged, and kept for [Host.Err]. The end of a run cancels the future like any other
// task, so restart the host before another run.
// Start panics if name is taken, or could not be the host part of an address.
func (c *Cluster) Start(name string, boot func() future.Future[future.Result[future.Unit]]) *Host {
	_, err := netip.ParseAddr(name)
	switch {
	case c.find(name) != nil:
		panic(fmt.Sprintf("cluster.Cluster.Start: there is already a host named %q", name))
	case name == "" || err == nil || strings.EqualFold(name, "localhost") ||
		strings.ContainsAny(name, ":[]") || strings.HasSuffix(name, "."):
		panic(fmt.Sprintf("cluster.Cluster.Start: %q cannot be the name of a host", name))
	}
	h := &Host{host: &host{cluster: c, name: name, program: boot, node: c.net.Add(name)}}
	c.hosts = append(c.hosts, h)
	h.addDisk()
	h.boot()
	return h
}

func (h *Host) boot() {
	up := &uptime{Host: h.cluster.world.NewHost(h.name)}
	if h.powered != nil {
		up.sockets = h.powered.sockets
	} else {
		up.sockets = h.node.Boot()
	}
	up.files = h.disk.Boot(up.Time)
	up.files.SetDelay(h.disk.delay)
	up.Skew, up.Machine = h.skew, &machine.Machine{Network: up.sockets, Disk: up.files}
	if h.cluster.strict {
		up.sockets.Files = up.files
	} else {
		h.errs = nil
	}
	h.setUp(up)
	h.powered = up
	if h.program != nil {
		h.run(up)
	}
}

func (h *Host) setUp(up *uptime) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.up = up
}

// current returns the process that h stands for, or nil if that has ended. h.mu is held.
func (h *Host) current() *uptime {
	if h.process != nil && h.process != h.up {
		return nil
	}
	return h.up
}

func (h *Host) mustBeMade() {
	panics.NeedConstructor("cluster.Host", "Cluster.Start", h.host != nil)
}

// note puts what was done to h in the report of a failure.
func (h *Host) note(what string) { h.notePower(what, virtual.PowerUnchanged) }

func (h *Host) notePower(what string, power virtual.Power) {
	h.cluster.note(virtual.Entry{Host: h.name, Power: power}, "%s %s", what, h.name)
}

// Submit implements [task.Spawner]. While h is down, it refuses with an error that matches
// [task.ErrClosed]. So it does for the clean-up of a task from before its latest crash.
func (h *Host) Submit(r *task.Runnable) {
	h.mustBeMade()
	h.mu.Lock()
	up := h.current()
	h.mu.Unlock()
	if from := h.cluster.world.Running.Load(); up == nil || from != nil && from.Killed && from.Name == h.name {
		r.Reject(fmt.Errorf("cluster: host %q is down: %w", h.name, task.ErrClosed))
		return
	}
	up.Queue.Scope.Spawn(nil, (*poll.Task)(r))
}

// Crash cuts the power, unless it is off already. No task of h is polled again. They are
// cancelled, and dropped before any other task runs, but nothing that their clean-up does
// reaches the network or the disk. What was not synced may be lost.
//
// The peers of its connections hear nothing until h restarts and resets them, or until they
// time out after 150 seconds. A dial to h is refused while it is down, except that under
// [Config].Strict it waits, or finds h unreachable.
func (h *Host) Crash() {
	h.mustBeMade()
	if h.powered == nil {
		return
	}
	h.notePower("crash", virtual.PowerOff)
	up := h.powered
	h.setUp(nil)
	h.powered = nil
	up.sockets.Crash()
	for _, damage := range up.files.Crash() {
		h.noteDisk(damage)
	}
	if !up.Killed {
		up.Kill()
	}
}

// Kill ends the process of h as SIGKILL does, unless h is down. Its tasks end as in a crash, but
// the kernel lives on. It closes the sockets and files, releases the locks, and refuses dials.
// What was not synced stays in the page cache, where the next process can read it, and where a
// later crash can still lose it.
func (h *Host) Kill() {
	h.mustBeMade()
	if h.up == nil {
		return
	}
	h.notePower("kill", virtual.PowerOff)
	up := h.up
	h.setUp(nil)
	up.Machine = &machine.Machine{Network: up.sockets.Kill(), Disk: up.files}
	up.files.Kill()
	up.Kill()
}

// Restart boots h again, with the disk as the crash or the kill has left it. If h is up, it
// crashes first, and the boot function is called before the clean-up of the old tasks.
func (h *Host) Restart() {
	h.mustBeMade()
	if h.up != nil {
		h.Crash()
	}
	h.notePower("restart", virtual.PowerOn)
	h.boot()
}

// Pause stops polling the tasks of h until Resume or a crash, as if its process were
// suspended. Its clock goes on, and its sockets still take in connections and data.
// Its goroutines cannot be stopped, but they receive nothing, and what they send is held back.
func (h *Host) Pause() { h.setPaused(true, "pause") }

// Resume undoes [Host.Pause].
func (h *Host) Resume() { h.setPaused(false, "resume") }

func (h *Host) setPaused(paused bool, what string) {
	h.mustBeMade()
	if h.up != nil && h.up.Paused != paused {
		h.note(what)
		h.up.Paused = paused
		h.up.sockets.SetPaused(paused)
	}
}

// SetSkew sets the clock of h that far ahead of the executor's, or behind if d is negative.
// It shows in delay.Now, and lasts through restarts. Delays that have started are not affected.
func (h *Host) SetSkew(d time.Duration) {
	h.mustBeMade()
	h.note(fmt.Sprintf("clock skew of %v on", d))
	h.skew = d
	if h.up != nil {
		h.up.Skew = d
	}
}
