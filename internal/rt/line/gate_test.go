package line_test

import (
	"testing"

	"github.com/futures/futures/internal/rt/line"
	"github.com/futures/futures/internal/tests/exectest"
)

func (p *party) enter(t *testing.T, g *line.Gate, want bool) {
	t.Helper()
	ok, _ := g.Enter(p.ctx, &p.turn)
	exectest.Equal(t, ok, want)
}

// entered returns a Gate at which a has the turn, and b and c wait.
func entered(t *testing.T) (g *line.Gate, a, b, c *party) {
	g = new(line.Gate)
	a, b, c = parties()
	a.enter(t, g, true)
	b.enter(t, g, false)
	c.enter(t, g, false)
	return g, a, b, c
}

func TestAnEventDuringATurn(t *testing.T) {
	g, a, b, c := entered(t)
	g.Wake()
	woken(t, a, b, c, 0, 0, 0)
	g.Wait(a.ctx, &a.turn)
	woken(t, a, b, c, 1, 0, 0)
	a.enter(t, g, true)
}

func TestAnEventIgnored(t *testing.T) {
	g, a, b, c := entered(t)
	g.Wait(a.ctx, &a.turn)
	g.Wake()
	a.ignore()
	woken(t, a, b, c, 1, 1, 0)
	b.enter(t, g, true)
}

func TestAnEventIgnoredWhileTheTurnIsKept(t *testing.T) {
	log := exectest.CaptureLog(t)
	g, a, b, c := entered(t)
	g.Keep(a.ctx, &a.turn)
	g.Wake()
	a.ignore()
	woken(t, a, b, c, 1, 0, 0)
	exectest.Contains(t, log.String(), "no longer polled")
	a.enter(t, g, true)
	g.Leave(nil, &a.turn, nil)
	woken(t, a, b, c, 1, 1, 0)
}

func TestLeftFromTheMiddleAndThenTheFront(t *testing.T) {
	g, a, b, c := entered(t)
	var cancels exectest.Wakes
	g.Wait(a.ctx, &a.turn)
	g.Leave(nil, &b.turn, cancels.Wake)
	exectest.Equal(t, cancels, 0)
	g.Leave(nil, &a.turn, cancels.Wake)
	exectest.Equal(t, cancels, 1)
	woken(t, a, b, c, 0, 0, 1)
}

func TestClosedDuringATurn(t *testing.T) {
	g, a, b, c := entered(t)
	exectest.Equal(t, []bool{g.Close(), g.Close()}, []bool{true, false})
	woken(t, a, b, c, 0, 1, 1)
	g.Wait(a.ctx, &a.turn)
	woken(t, a, b, c, 1, 1, 1)
	a.enter(t, g, false)
}
