package report

import (
	"slices"
	"time"

	"github.com/futures/futures/internal/simulated/virtual"
)

// Sizes in a timeline, in pixels. timeline.css has to agree on rowHeight.
const (
	rowHeight  = 20
	sendHeight = 6
	laneWidth  = 120
	timeWidth  = 120
)

// longPause is the least time between two rows that a timeline points out.
const longPause = 100 * time.Millisecond

// A layout places a run on a page, with time going down. Everything gets a row of its own
// instead of a height in proportion to its time, since no one scale suits both faults that
// are seconds apart and messages that are microseconds apart.
type layout struct {
	lanes  []string       // "" is for what happened outside the hosts
	column map[string]int // of each host in lanes
	rows   []row
	times  []moment
	height int
}

// A row is a line at the height y. The arrow of a message starts at sentY.
type row struct {
	line
	y, sentY int
}

// A moment is the first height that stands for a time.
type moment struct {
	at    time.Duration
	y     int
	pause time.Duration // since the moment before, if that was long ago
}

func arrange(hosts []string, lines []line) *layout {
	l := &layout{column: make(map[string]int)}
	for _, host := range hosts {
		l.needLane(host)
	}
	var sends []time.Duration
	for _, ln := range lines {
		if ln.leftOut > 0 {
			continue
		}
		l.needLane(ln.Host)
		if ln.Kind == virtual.Message && ln.Sent < ln.At {
			sends = append(sends, ln.Sent)
		}
	}
	slices.Sort(sends)
	sends = slices.Compact(sends)

	sentY := map[time.Duration]int{}
	for _, ln := range lines {
		// A message is sent after the entries of the same time, which tend to be its cause.
		for ; len(sends) > 0 && sends[0] < ln.At; sends = sends[1:] {
			sentY[sends[0]] = l.place(sends[0], sendHeight)
		}
		r := row{line: ln, y: l.place(ln.At, rowHeight)}
		r.sentY = r.y
		if ln.Sent < ln.At {
			r.sentY = sentY[ln.Sent]
		}
		l.rows = append(l.rows, r)
	}
	return l
}

func (l *layout) needLane(host string) {
	if _, ok := l.column[host]; !ok {
		l.column[host], l.lanes = len(l.lanes), append(l.lanes, host)
	}
}

// place adds room for something that happened at a time, and returns the middle of that room.
func (l *layout) place(at time.Duration, height int) (y int) {
	if n := len(l.times); n == 0 || l.times[n-1].at != at {
		m := moment{at: at}
		if n > 0 && at-l.times[n-1].at >= longPause {
			m.pause = at - l.times[n-1].at
			l.height += rowHeight
		}
		height = rowHeight // for the time in the margin
		m.y = l.height + height/2
		l.times = append(l.times, m)
	}
	l.height += height
	return l.height - height/2
}

// x returns the middle of a host's lane.
func (l *layout) x(host string) int {
	return timeWidth + laneWidth*l.column[host] + laneWidth/2
}

// width is that of the margin and the lanes.
func (l *layout) width() int { return timeWidth + laneWidth*len(l.lanes) }
