package main

// static int twice(int n) { return 2 * n; }
import "C"

import (
	"fmt"

	"example.com/app/probe"
	"github.com/futures/futures/async"
	"github.com/futures/futures/future"
)

func main() {
	fmt.Println(probe.Run(func() future.Future[int] {
		return async.Func(func(co *async.Co) int {
			n := C.int(21)
			probe.Pause(co)
			return int(C.twice(n))
		})
	}))
}
