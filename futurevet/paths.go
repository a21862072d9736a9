package futurevet

import (
	"go/ast"
	"slices"

	"golang.org/x/tools/go/analysis"
	"golang.org/x/tools/go/ast/inspector"
	"golang.org/x/tools/go/cfg"
)

var (
	// selects choose among several futures, and drop the losers.
	selects = []string{"future.Race", "future.Select", "future.Select2", "future.Any", "future.Arm"}
	// limits give one future some time, and then drop it.
	limits = []string{"future.PollOnce", "delay.Timeout", "delay.TryTimeout", "bridge.WithContext", "bridge.TryWithContext"}
)

// isRace reports whether the named function may drop a future that is not ready.
func isRace(name string) bool { return slices.Contains(selects, name) || slices.Contains(limits, name) }

// pathsFrom returns a basic block that begins with the statement or condition around c, and
// leads to all that its function may do next. It returns nil if c is never reached.
func pathsFrom(pass *analysis.Pass, c inspector.Cursor) *cfg.Block {
	for _, block := range blocksOf(pass, funcAround(c).Node()) {
		if i := slices.IndexFunc(block.Nodes, func(node ast.Node) bool { return holds(node, c.Node()) }); i >= 0 && block.Live {
			return &cfg.Block{Nodes: block.Nodes[i:], Succs: block.Succs}
		}
	}
	return nil
}

// holdsAny reports whether one of nodes lies within outer.
func holdsAny(outer ast.Node, nodes []ast.Node) bool {
	return slices.ContainsFunc(nodes, func(n ast.Node) bool { return holds(outer, n) })
}
