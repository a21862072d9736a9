package futurevet

import (
	"go/ast"
	"iter"
	"slices"

	"golang.org/x/tools/go/analysis"
	"golang.org/x/tools/go/analysis/passes/ctrlflow"
	"golang.org/x/tools/go/cfg"
)

// This file tells in what order the parts of a function run.

// steps yields the nodes of root, each after its operands. It leaves out what
// does not run there: the inside of a literal, and the call of a go statement.
func (c *code) steps(root ast.Node) iter.Seq[ast.Node] {
	return func(yield func(ast.Node) bool) {
		var open []ast.Node
		more := true
		ast.Inspect(root, func(n ast.Node) bool {
			if n != nil {
				if _, isLiteral := n.(*ast.FuncLit); isLiteral || !more {
					return false
				}
				open = append(open, n)
				return true
			}
			n, open = open[len(open)-1], open[:len(open)-1]
			if call, ok := n.(*ast.CallExpr); !ok || !c.isGo(call) {
				more = more && yield(n)
			}
			return true
		})
	}
}

// pathsFrom returns a basic block that begins with the statement or condition around n, and
// leads to all that the function fn may do next. It returns nil if n is never reached.
func pathsFrom(pass *analysis.Pass, fn, n ast.Node) *cfg.Block {
	var blocks []*cfg.Block
	graphs, _ := pass.ResultOf[ctrlflow.Analyzer].(*ctrlflow.CFGs)
	switch fn := fn.(type) {
	case *ast.FuncDecl:
		blocks = graphs.FuncDecl(fn).Blocks
	case *ast.FuncLit:
		blocks = graphs.FuncLit(fn).Blocks
	}
	for _, b := range blocks {
		if i := slices.IndexFunc(b.Nodes, func(node ast.Node) bool { return holds(node, n) }); i >= 0 && b.Live {
			return &cfg.Block{Nodes: b.Nodes[i:], Succs: b.Succs}
		}
	}
	return nil
}

// followPaths calls visit for the steps on every path that leads on from the
// step start, until the path ends or is back at start. A path has one bit of
// state, which is false at first, and which visit passes from step to step.
// Deferred calls are left out.
func (c *code) followPaths(pass *analysis.Pass, start ast.Node, visit func(step ast.Node, state bool) bool) {
	type entry struct {
		block *cfg.Block
		state bool
	}
	seen := map[entry]bool{}
	var follow func(b *cfg.Block, steps []ast.Node, state bool)
	follow = func(b *cfg.Block, steps []ast.Node, state bool) {
		for _, n := range steps {
			if n == start {
				return
			}
			state = visit(n, state)
		}
		for _, next := range b.Succs {
			if e := (entry{next, state}); !seen[e] {
				seen[e] = true
				follow(next, c.stepsOfBlock(next), state)
			}
		}
	}
	if b := pathsFrom(pass, c.Around(start), start); b != nil {
		steps := c.stepsOfBlock(b)
		if i := slices.Index(steps, start); i >= 0 {
			follow(b, steps[i+1:], false)
		}
	}
}

func (c *code) stepsOfBlock(b *cfg.Block) (steps []ast.Node) {
	if b.Kind == cfg.KindRangeLoop {
		steps = append(steps, b.Stmt)
	}
	for _, n := range b.Nodes {
		steps = slices.AppendSeq(steps, c.steps(n))
	}
	return slices.DeleteFunc(steps, func(n ast.Node) bool {
		call, ok := n.(*ast.CallExpr)
		return ok && c.isDeferred(call)
	})
}
