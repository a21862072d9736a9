//go:build tagged

package mixed

import "github.com/futures/futures/async"

var kept *async.Co

func Keep(co *async.Co) { kept = co }
