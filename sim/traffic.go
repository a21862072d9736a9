package sim

import (
	"fmt"
	"hash/maphash"

	"github.com/futures/futures/internal/simulated/virtual"
	"github.com/futures/futures/sim/internal/report"
)

// A traffic compares what two runs send between the hosts of a strict cluster.
type traffic struct {
	seed    maphash.Seed
	sums    []uint64 // of each message of the first run
	matched int      // how many of those the second run has repeated
	differs error
}

func (t *traffic) record(_ virtual.Entry, data []byte) {
	t.sums = append(t.sums, maphash.Bytes(t.seed, data))
}

func (t *traffic) compare(e virtual.Entry, data []byte) {
	switch {
	case t.differs != nil:
	case t.matched < len(t.sums) && t.sums[t.matched] == maphash.Bytes(t.seed, data):
		t.matched++
	default:
		t.differs = fmt.Errorf("message %d is the first whose bytes differ; in the second run it is %s", t.matched+1, report.Sent(e))
	}
}

// difference returns nil if the second run has sent what the first did.
func (t *traffic) difference() error {
	if t.differs == nil && t.matched < len(t.sums) {
		return fmt.Errorf("only the first run sends message %d", t.matched+1)
	}
	return t.differs
}
