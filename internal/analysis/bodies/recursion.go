package bodies

import "go/ast"

// Recurses reports whether w is a call that may lead back to the function that makes it. Only
// calls by name are compiled, and imports have no cycles, so all the way back is in this package.
func (p *Package) Recurses(w *Wait) bool {
	caller, seen := p.Around(w.Call), map[ast.Node]bool{}
	var leadsBack func(*Wait) bool
	leadsBack = func(w *Wait) bool {
		if w.local == nil || seen[w.local.Node] {
			return false
		}
		if w.local.Node == caller {
			return true
		}
		seen[w.local.Node] = true
		for _, next := range w.local.Root.Waits {
			if p.Around(next.Call) == w.local.Node && leadsBack(next) {
				return true
			}
		}
		return false
	}
	return leadsBack(w)
}
