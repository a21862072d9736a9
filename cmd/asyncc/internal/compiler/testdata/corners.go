package p

import "github.com/futures/futures/async"

type counter int

func (c counter) next(co *async.Co) int {
	async.Sleep(co, 1)
	return int(c)
}

// Generated code needs the names that these variables hide.
func shadows(co *async.Co, len int) {
	async.Sleep(co, 1)
	if true := len > 0; true {
		return
	}
}

// The loop is copied, since only its operand waits, and so it needs its label.
func labelled(co *async.Co, c counter) {
rounds:
	for range c.next(co) {
		continue rounds
	}
}

func methodExpression(co *async.Co, c counter) int { return counter.next(c, co) }

type flag bool

// A shift of a constant, and a comparison, take their types from where they stand.
func untyped(co *async.Co, c counter, n int, use func(byte, flag, int)) {
	defer use(1<<n, n > 0, n)
	use(0, n > 0 || n < -1, c.next(co))
}
