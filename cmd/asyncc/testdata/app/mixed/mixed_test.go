package mixed

import "github.com/futures/futures/async"

func Inside(co *async.Co) { Plain(co) }
