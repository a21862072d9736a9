package futurevet

import (
	"go/ast"

	"golang.org/x/tools/go/analysis"
)

var deferredAwaitAnalyzer = &analysis.Analyzer{
	Name: "deferredawait",
	Doc: `report an await in a deferred call

When a body is dropped, its deferred calls run, but nothing can wait any more. An
await then drops its future, so this file is not synced after a cancellation:

	defer async.Await(co, file.Sync())

Spawn clean-up that has to wait:

	defer func() { task.Spawn(co.Spawner(), file.Sync()) }()

The rule allows a deferred function that asks async.Dropped, since its author has
thought of the drop.`,
	Requires: []*analysis.Analyzer{codeAnalyzer},
	Run:      runDeferredAwait,
}

func runDeferredAwait(pass *analysis.Pass) (any, error) {
	c := codeOf(pass)
	for _, fn := range c.functions {
		for n := range c.steps(bodyOf(fn)) {
			if stmt, ok := n.(*ast.DeferStmt); ok && c.awaitsAt(stmt.Call) {
				c.reportDeferredAwait(pass, stmt.Call)
			}
		}
	}
	return nil, nil
}

func (c *code) reportDeferredAwait(pass *analysis.Pass, call *ast.CallExpr) {
	if fn := c.called[call]; fn != nil && c.calls(fn, "async.Dropped") {
		return
	}
	var await ast.Node = call
	if lit, ok := ast.Unparen(call.Fun).(*ast.FuncLit); ok {
		for n := range c.steps(lit.Body) {
			if c.awaitsAt(n) {
				await = n
				break
			}
		}
	}
	report(pass, analysis.Diagnostic{
		Pos:     await.Pos(),
		Message: "an await in a deferred call does not wait if the body is dropped; await before returning, or spawn the clean-up as a task",
	})
}
