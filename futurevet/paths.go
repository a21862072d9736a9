package futurevet

import (
	"go/ast"
	"slices"

	"golang.org/x/tools/go/analysis"
	"golang.org/x/tools/go/ast/inspector"
	"golang.org/x/tools/go/cfg"
)

// races are the combinators that may drop a future which is not ready. The value tells whether
// they choose among several futures.
var races = map[string]bool{
	"future.Race": true, "future.Select": true, "future.Select2": true, "future.Any": true, "future.Arm": true,
	"future.PollOnce": false, "delay.Timeout": false, "delay.TryTimeout": false,
	"bridge.WithContext": false, "bridge.TryWithContext": false,
}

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
