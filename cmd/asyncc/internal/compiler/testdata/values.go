package p

import (
	"github.com/futures/futures/async"
	"github.com/futures/futures/future"
	"github.com/futures/futures/stream"
)

type server struct{}

func (server) idle(*async.Co) {}

// Each stays a function, and gives its compiled form to the launch that asks.
func handlers(s server, f future.Future[int]) []func(*async.Co) {
	return []func(*async.Co){s.idle, func(co *async.Co) { async.Await(co, f) }}
}

func serve(h func(*async.Co)) future.Future[future.Unit] { return async.Proc(h) }

func items(h func(*async.Co, func(int))) stream.Stream[int] { return stream.Generate(h) }
