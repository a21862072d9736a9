package sim

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/futures/futures/internal/diag/escape"
	"github.com/futures/futures/internal/simulated/virtual"
)

// ErrUnreached is the error of a search in which no seed got to a point that [Config].Reach
// names. The message lists those points.
var ErrUnreached = errors.New("sim: never reached")

// A coverage is the seeds that a search has tried, and the points that they have reached.
type coverage struct {
	first, tried, limit uint64
	start               time.Time
	budget              time.Duration

	wanted  *regexp.Regexp // nil if no point is
	reached virtual.Points
}

func newCoverage(c Config) *coverage {
	v := &coverage{first: c.FirstSeed, limit: uint64(c.Seeds), start: time.Now(), budget: c.Budget}
	switch {
	case c.Seeds > 0:
	case c.Budget > 0:
		v.limit = math.MaxUint64
	default:
		v.limit = 100
	}
	if c.Reach != "" {
		wanted, err := regexp.Compile(c.Reach)
		if err != nil {
			panic(fmt.Sprintf("sim: Config.Reach: %v", err))
		}
		v.wanted = wanted
	}
	return v
}

// next returns a seed that the caller must try. There is always a first.
func (v *coverage) next() (seed uint64, ok bool) {
	seed = v.first + v.tried
	if v.tried == v.limit || seed < v.first || v.tried > 0 && v.budget > 0 && time.Since(v.start) >= v.budget {
		return 0, false
	}
	v.tried++
	return seed, true
}

func (v *coverage) String() string { return fmt.Sprintf("seeds %d to %d", v.first, v.first+v.tried-1) }

// missed returns an error if a point that is wanted has not been reached.
func (v *coverage) missed() error {
	if v.wanted == nil {
		return nil
	}
	wanted := slices.DeleteFunc(virtual.Declared.Names(), func(name string) bool { return !v.wanted.MatchString(name) })
	if len(wanted) == 0 {
		return fmt.Errorf("sim: Config.Reach: %q matches no point that reach.New has declared", v.wanted)
	}
	var list strings.Builder
	reached := v.reached.Names()
	for _, name := range wanted {
		if _, found := slices.BinarySearch(reached, name); !found {
			fmt.Fprintf(&list, "\n\t%s", escape.Line(name))
		}
	}
	if list.Len() == 0 {
		return nil
	}
	return fmt.Errorf("%w in %v:%s", ErrUnreached, v, &list)
}
