package report

import (
	"slices"
	"testing"
	"time"

	"github.com/futures/futures/internal/simulated/virtual"
)

func TestRowsAreReadableAtAnyScaleOfTime(t *testing.T) {
	const ms, minute = time.Millisecond, time.Minute
	l := arrange([]string{"a", "b"}, []line{
		{Entry: virtual.Entry{Kind: virtual.Fault, At: 2 * ms, Host: "a", Text: "partition"}},
		{Entry: virtual.Entry{Kind: virtual.Fault, At: minute, Host: "a", Text: "heal"}},
		{Entry: virtual.Entry{Kind: virtual.Message, Sent: ms, At: minute + 1, Host: "a", Peer: "b"}},
		{Entry: virtual.Entry{Kind: virtual.Message, Sent: minute + 1, At: minute + 2, Host: "b", Peer: "a"}},
		{Entry: virtual.Entry{Kind: virtual.Message, Sent: minute + 2, At: minute + 2, Host: "b", Peer: "a"}},
		{Entry: virtual.Entry{Kind: virtual.Log, At: minute + 2, Text: "from no host"}},
	})
	if !slices.Equal(l.lanes, []string{"a", "b", ""}) {
		t.Errorf("the lanes are %q", l.lanes)
	}
	for i, r := range l.rows[1:] {
		if gap := r.y - l.rows[i].y; gap < rowHeight || gap > 2*rowHeight {
			t.Errorf("%q is %d pixels below the row before it", r, gap)
		}
	}
	partition, held, reply, instant := l.rows[0], l.rows[2], l.rows[3], l.rows[4]
	heights := []int{1, held.sentY, partition.y, held.y, reply.sentY, reply.y, instant.y, instant.sentY, instant.y}
	if !slices.IsSorted(heights) {
		t.Errorf("the ends of the arrows are out of order: %v", heights)
	}
	if pause := l.times[2].pause; pause != minute-2*ms {
		t.Errorf("the pause before the heal is %v", pause)
	}
}
