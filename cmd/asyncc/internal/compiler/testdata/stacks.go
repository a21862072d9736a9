package p

import (
	"maps"
	"runtime"

	"github.com/futures/futures/async"
	"github.com/futures/futures/future"
)

type holder struct{ co *async.Co }

type waiter interface{ wait(*async.Co) }

func stored(co *async.Co) holder { return holder{co} }

func callsStored(co *async.Co) { stored(co) }

func throughAnInterface(co *async.Co, w waiter) { w.wait(co) }

func throughAValue(co *async.Co, f func(*async.Co)) { f(co) }

func asAny(co *async.Co) { func(any) {}(co) }

func deferred(co *async.Co) { defer async.Sleep(co, 1) }

func deferredClosure(co *async.Co) { defer func() { async.Sleep(co, 1) }() }

func elsewhere(co *async.Co) { go async.Sleep(co, 1) }

func inAnIterator(co *async.Co, m map[int]int) {
	for range maps.Keys(m) {
		async.Sleep(co, 1)
	}
}

func handedOn(co *async.Co, each func(func())) { each(func() { async.Sleep(co, 1) }) }

func locksItsThread(co *async.Co) {
	runtime.LockOSThread()
	async.Sleep(co, 1)
}

func declaresAType(co *async.Co) any {
	type key struct{}
	async.Sleep(co, 1)
	return key{}
}

func twice(a, b *async.Co) {}

var (
	_ = async.Proc(func(co *async.Co) {}, async.OwnGoroutine())
	_ = async.Proc(func(outer *async.Co) { async.Proc(func(*async.Co) { async.Sleep(outer, 1) }) })
)

func unknown(f func(*async.Co) int) future.Future[int] { return async.Func(f) }

func ofAnInterface(w waiter) func(*async.Co) { return w.wait }

func valueWithAType() func(*async.Co) any {
	return func(*async.Co) any { type key struct{}; return key{} }
}
