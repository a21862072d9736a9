package p

import (
	"fmt"

	"github.com/futures/futures/async"
	"github.com/futures/futures/future"
	"github.com/futures/futures/stream"
)

// A deferred closure shares the result through its box. Leaving the loop drops the stream.
func first(co *async.Co, s stream.Stream[int]) (n int, err error) {
	defer func() {
		if v := recover(); v != nil {
			err = fmt.Errorf("%v", v)
		}
	}()
	for v := range stream.Iter(co, s) {
		if n = v; v > 0 {
			break
		}
	}
	return n, nil
}

// Each round has its own i, and a closure that awaits is called like a function.
func rounds() future.Future[[]func() int] {
	return async.Func(func(co *async.Co) (all []func() int) {
		pause := func() { async.Await(co, future.Yield()) }
		for i := 0; i < 3; i++ {
			all = append(all, func() int { return i })
			pause()
		}
		return all
	})
}

// The frame cannot name a local type, so the rest of its scope is a closure.
func local() future.Future[int] {
	return async.Func(func(co *async.Co) int {
		type point struct{ x int }
		p := point{1}
		async.Await(co, future.Yield())
		return p.x
	})
}
