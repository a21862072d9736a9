// Package far has a type that generated code holds without importing the package.
package far

import (
	"github.com/futures/futures/async"
	"github.com/futures/futures/cmd/asyncc/internal/difftest/testdata/probe"
)

type T struct{ A, B int }

func (t T) Plus(n int) int { return probe.V(t.A + n) }

func (t T) Wait(co *async.Co) int { return async.Await(co, probe.Later(1, t.A)) + t.B }
