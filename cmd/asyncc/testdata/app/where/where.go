// Package where has bodies that find out where they are, after a wait.
package where

import (
	"fmt"
	"runtime"

	"example.com/app/probe"
	"github.com/futures/futures/async"
	"github.com/futures/futures/future"
)

// Call returns a body that calls fn from a function that it has awaited.
func Call(fn func() string) future.Future[string] {
	return async.Func(func(co *async.Co) string {
		probe.Pause(co)
		return inner(co, fn)
	})
}

func inner(co *async.Co, fn func() string) string {
	for i := range 3 {
		probe.Pause(co)
		if i > 5 {
			return "never"
		}
	}
	return fn()
}

// Here returns a body that gives its own position.
func Here() future.Future[string] {
	return async.Func(func(co *async.Co) string {
		probe.Pause(co)
		_, file, line, _ := runtime.Caller(0)
		return fmt.Sprintf("%s:%d", file, line)
	})
}
