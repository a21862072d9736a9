package sched

// Locals is what a Worker keeps for as long as it stays on one goroutine,
// mostly for package async.
type Locals struct {
	// Pool holds idle coroutines. It may be set only while Pooling is, and is
	// closed before the goroutine leaves the executor: a coroutine that is resumed
	// under another OS-thread lock than it was made under kills the process.
	Pool    Pool
	Pooling bool
	Nesting

	goroutine string // see Context.Resumed
}

// A Pool is the idle coroutines of a Worker.
type Pool interface {
	// Prime seats the task that is up next, if its future is a coroutine yet to
	// start. A Loop calls it after a task that has Pooled one and ended fast, since
	// more of the kind tend to follow.
	Prime(*Context)
	Close()
}

// Nesting tells of the async bodies that the current poll is inside.
type Nesting struct {
	Depth int // their number
	// Away is set if one has a goroutine of its own, and so the poll is under
	// another OS-thread lock than the executor.
	Away bool
}

// Locals returns the Locals of the polling goroutine.
func (c *Context) Locals() *Locals { return &c.worker.locals }

func (l *Locals) close() {
	pool := l.Pool
	*l = Locals{}
	if pool != nil {
		pool.Close()
	}
}
