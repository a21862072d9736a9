package flush

import (
	"github.com/futures/futures/async"
)

func All(co *async.Co) { async.Sleep(co, 1) }

func Log(co *async.Co) { println(co.Values()) }
