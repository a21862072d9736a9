package task

import (
	"math/rand/v2"

	"github.com/futures/futures/future"
)

// Rand returns the randomness of the executor behind ctx. In a simulation, or on
// any executor that is a [rand.Source], it follows from the seed. Elsewhere it is
// that of package rand. The result may be kept by the task that asked for it.
func Rand(ctx *future.Context) *rand.Rand {
	if source, ok := future.Service[rand.Source](ctx); ok {
		return rand.New(source)
	}
	return rand.New(globalSource{})
}

type globalSource struct{}

func (globalSource) Uint64() uint64 { return rand.Uint64() }
