package foreignco

import (
	"context"
	"sync"

	"github.com/futures/futures/async"
	"github.com/futures/futures/bridge"
	"github.com/futures/futures/future"
	"github.com/futures/futures/stream"
)

func nap(co *async.Co) { async.Sleep(co, 1) }

func otherBodies(co *async.Co) {
	async.GoLocal(co, func(child *async.Co) {
		async.Sleep(co, 1) // want "co belongs to an outer body; use the Co that this body is given"
	})
	named := func(*async.Co) { nap(co) } // want "outer body"
	async.Await(co, async.Proc(named))
	stream.Drop(stream.Generate(func(_ *async.Co, yield func(int)) { nap(co) })) // want "outer body"
	async.Await(co, future.Lazy(func() int { nap(co); return 0 }))               // want "co is used in a callback"
}

func goroutines(co *async.Co, wg *sync.WaitGroup) {
	go nap(co)                // want "co is used on another goroutine"
	go func() { nap(co) }()   // want "another goroutine"
	wg.Go(func() { nap(co) }) // want "another goroutine"
	async.Await(co, bridge.Go(func(context.Context) (any, error) {
		return co.Values().Value("key"), nil // want "another goroutine"
	}))
}

func good(co *async.Co, each func(func())) {
	async.GoLocal(co, func(co *async.Co) { nap(co) })
	twice := func(same *async.Co) { nap(same); nap(co) }
	twice(co)
	each(func() { nap(co) })
	defer func() { println(co.Values()) }()
	go async.Go(co.Spawner(), nap)
}
