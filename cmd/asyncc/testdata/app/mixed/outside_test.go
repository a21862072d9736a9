package mixed_test

import (
	"example.com/app/mixed"
	"github.com/futures/futures/async"
)

func outside(co *async.Co) { mixed.Inside(co) }
