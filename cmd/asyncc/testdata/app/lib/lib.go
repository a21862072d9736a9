package lib

import (
	"github.com/futures/futures/async"
	"github.com/futures/futures/future"
)

const answer = 42

var kept *async.Co

func Answer(co *async.Co) int {
	// kept = co
	async.Await(co, future.Yield())
	return answer
}
