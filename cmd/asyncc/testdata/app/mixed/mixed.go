package mixed

import (
	"example.com/app/probe"
	"github.com/futures/futures/async"
)

func Plain(co *async.Co) { probe.Pause(co) }
