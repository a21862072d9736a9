package keptcontext

import (
	"github.com/futures/futures/async"
	"github.com/futures/futures/delay"
)

func now() { delay.Now(latest) }

func borrowed(co *async.Co) {
	latest = co.Context()
	now()
	latest = nil
}
