package sched

// Locals is what a Worker keeps for as long as it stays on one goroutine,
// mostly for package async.
type Locals struct {
	// Pool holds idle coroutines. It may be set only while Pooling is, and is
	// closed before the goroutine leaves the executor: a coroutine that is resumed
	// under another OS-thread lock than it was made under kills the process.
	Pool    interface{ Close() }
	Pooling bool
	// Away is set while the poll is on the goroutine of an async body that has its
	// own, and so under another OS-thread lock than the executor.
	Away bool
	// Depth is the number of async bodies that the current poll is inside.
	Depth int

	goroutine string // see Context.Resumed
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
