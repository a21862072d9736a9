package deferredawait

import (
	"github.com/futures/futures/aio"
	"github.com/futures/futures/async"
	"github.com/futures/futures/lock"
	"github.com/futures/futures/task"
)

func flush(co *async.Co, file *aio.File) { async.Await(co, file.Sync()) }

func bad(co *async.Co, file *aio.File) {
	defer async.Await(co, file.Sync()) // want "an await in a deferred call does not wait if the body is dropped"
	defer flush(co, file)              // want "deferred call"
	defer func() {
		println("closing")
		async.TryAwait(co, file.Close()) // want "deferred call"
	}()
	nap := func() { async.Sleep(co, 1) }
	defer nap() // want "deferred call"
}

func flushLater(co *async.Co, file *aio.File) {
	async.GoLocal(co, func(co *async.Co) { flush(co, file) })
}

func good(co *async.Co, file *aio.File, mu *lock.Mutex) {
	defer async.Await(co, mu.Lock()).Unlock()
	defer flushLater(co, file)
	defer func() { task.Spawn(co.Spawner(), file.Sync()) }()
	defer func() {
		if v := recover(); async.Dropped(v) {
			panic(v)
		}
		flush(co, file)
	}()
}
