// Package reach lets code name the rare paths that a simulation ought to take. A search whose
// faults never lead to a path says nothing about it, yet passes. With Config.Reach in package
// sim, it fails instead.
//
// Declare a point with [New], and call [Point.Mark] where the path is taken.
//
// This package is meant for production code. It does not import the simulator.
package reach

import (
	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/leaf/panics"
	"github.com/futures/futures/internal/simulated/virtual"
)

// A Point is something that must happen in some seed.
type Point struct{ name string }

// New declares a Point. Call it for a variable of a package, so that a search knows of the
// point even if the code around it never runs. Points with the same name count as one.
// New panics if name is empty.
func New(name string) Point {
	if name == "" {
		panic("reach.New: empty name")
	}
	virtual.Declared.Add(name)
	return Point{name}
}

// Mark records that p has been reached in the simulation that ctx belongs to. Outside a
// simulation it does nothing, and allocates nothing.
func (p Point) Mark(ctx *future.Context) {
	panics.NeedConstructor("reach.Point", "reach.New", p.name != "")
	if h := virtual.Of(ctx); h != nil {
		h.Reached.Add(p.name)
	}
}
