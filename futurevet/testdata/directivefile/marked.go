package directivefile

import (
	"github.com/futures/futures/async"
)

//futurevet:ignore-file blocking these bodies have an executor each

func marked(_ *async.Co, ch chan int) { <-ch }
