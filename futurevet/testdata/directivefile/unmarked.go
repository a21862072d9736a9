package directivefile

import (
	"github.com/futures/futures/async"
)

//futurevet:ignore-file heldlock it is another rule
//futurevet:ignore-file blocking

func unmarked(_ *async.Co, ch chan int) { <-ch } // want "blocks the executor"
