package futurevet

import (
	"fmt"
	"go/ast"
	"go/token"
	"go/types"
	"slices"

	"golang.org/x/tools/go/analysis"
	"golang.org/x/tools/go/analysis/passes/ctrlflow"
)

var keptContextAnalyzer = &analysis.Analyzer{
	Name: "keptcontext",
	Doc: `report a *future.Context that outlives its poll

A Context is good only during the poll that received it. Afterwards it may belong
to another task:

	func (e *event) Poll(ctx *future.Context) future.Poll[int] {
		time.AfterFunc(time.Second, func() { ctx.Waker().Wake() })
		return future.Pending[int]()
	}

Keep the waker instead:

	time.AfterFunc(time.Second, ctx.Waker().Wake)

The rule reports a Context that is stored, sent on a channel or used on another
goroutine. In a body, every await ends the poll, so call co.Context again after it.`,
	Requires: []*analysis.Analyzer{codeAnalyzer, ctrlflow.Analyzer},
	Run:      runKeptContext,
}

const keepTheWaker = "keep what its Waker or Values returns instead"

func runKeptContext(pass *analysis.Pass) (any, error) {
	c := codeOf(pass)
	for _, fn := range c.functions {
		// Another function's Context may come from future.NewContext, and last.
		if ctx := c.contextParameter(fn); ctx != nil && (c.returnsPoll(fn) || c.isCallback(fn)) {
			c.checkContextVariable(pass, ctx, fn)
		}
		for n := range c.steps(bodyOf(fn)) {
			if call, ok := n.(*ast.CallExpr); ok && c.calleeName(call) == "async.Co.Context" {
				c.checkContextOfBody(pass, call, fn)
			}
		}
	}
	return nil, nil
}

func (c *code) returnsPoll(fn ast.Node) bool {
	results := c.signature(fn).Results()
	return results.Len() == 1 && libraryType(results.At(0).Type()) == "future.Poll"
}

func reportKept(pass *analysis.Pass, e ast.Expr, how, cure string, fixes ...analysis.SuggestedFix) {
	report(pass, analysis.Diagnostic{
		Pos: e.Pos(), End: e.End(), SuggestedFixes: fixes,
		Message: fmt.Sprintf("%s is good only during its poll, but is %s; %s", types.ExprString(e), how, cure),
	})
}

func (c *code) checkContextVariable(pass *analysis.Pass, ctx *types.Var, owner ast.Node) {
	for _, id := range c.Uses[ctx] {
		switch {
		case !holds(owner, id):
		case c.reachesGoroutine(id, owner):
			reportKept(pass, id, "used on another goroutine", keepTheWaker)
		case c.isKept(id, owner) || c.isKeptByClosure(id, owner):
			reportKept(pass, id, "kept", keepTheWaker)
		}
	}
}

// checkContextOfBody follows the result of a call of co.Context in fn.
func (c *code) checkContextOfBody(pass *analysis.Pass, call *ast.CallExpr, fn ast.Node) {
	to := c.Assignee(call)
	id, _ := to.(*ast.Ident)
	switch outer := c.ArgumentOf(call); {
	case outer != nil && c.isGo(outer):
		reportKept(pass, call, "used on another goroutine", keepTheWaker)
	case c.isKept(call, fn):
		reportKept(pass, call, "kept", keepTheWaker)
	case id != nil && c.variable(id) != nil:
		ctx := c.variable(id)
		if c.values[ctx][0] == call { // once for each variable
			c.checkContextVariable(pass, ctx, fn)
		}
		if stale := c.useAfterAwait(pass, call, ctx); stale != nil {
			reportKept(pass, stale, "used after an await", "call "+types.ExprString(call)+" again", c.inlineFix(call, ctx)...)
		}
	}
}

// useAfterAwait returns the first use of ctx, as call has set it, that follows an await.
func (c *code) useAfterAwait(pass *analysis.Pass, call *ast.CallExpr, ctx *types.Var) (stale *ast.Ident) {
	if slices.ContainsFunc(c.values[ctx], func(value ast.Expr) bool { return c.Around(value) != c.Around(call) }) {
		return nil // a closure may renew it
	}
	c.followPaths(pass, call, func(n ast.Node, awaited bool) bool {
		if e, ok := n.(ast.Expr); ok && slices.Contains(c.values[ctx], e) {
			return c.awaitsAt(n)
		}
		if id, ok := n.(*ast.Ident); ok && awaited && c.Info.Uses[id] == ctx && !c.isAssigned(id) && (stale == nil || id.Pos() < stale.Pos()) {
			stale = id
		}
		return awaited || c.awaitsAt(n)
	})
	return stale
}

// inlineFix removes "ctx := co.Context()", and puts the call wherever ctx is used.
func (c *code) inlineFix(call *ast.CallExpr, ctx *types.Var) []analysis.SuggestedFix {
	stmt, _ := c.Parent[call].(*ast.AssignStmt)
	_, inBlock := c.Parent[stmt].(*ast.BlockStmt)
	f := c.FuncAt(c.Around(call))
	if !inBlock || stmt.Tok != token.DEFINE || len(stmt.Lhs) > 1 || len(c.values[ctx]) > 1 || f == nil {
		return nil
	}
	edits := []analysis.TextEdit{{Pos: stmt.Pos(), End: stmt.End()}}
	for _, id := range c.Uses[ctx] {
		if c.Around(id) != f.Node || !c.isVisible(f.Co, id.Pos()) {
			return nil
		}
		edits = append(edits, analysis.TextEdit{Pos: id.Pos(), End: id.End(), NewText: []byte(f.Co.Name() + ".Context()")})
	}
	return []analysis.SuggestedFix{{Message: "Get the Context at each use", TextEdits: edits}}
}

// isKept reports whether the value of e, alone or inside another, outlasts the call of owner.
func (c *code) isKept(e, owner ast.Node) bool {
	parent, child := c.Outer(e)
	switch parent := parent.(type) {
	case *ast.CompositeLit, *ast.KeyValueExpr, *ast.UnaryExpr:
		return c.isKept(parent, owner)
	case *ast.CallExpr:
		return (c.calleeName(parent) == "append" || c.combinatorOf(e) != nil) && c.isKept(parent, owner)
	case *ast.SelectorExpr:
		call := c.CallOf(parent)
		return call != nil && c.calleeName(call) == "future.Context.WithWaker" && c.isKept(call, owner)
	case *ast.SendStmt:
		return parent.Value == child
	case *ast.ReturnStmt:
		return c.Around(e) == owner && c.contextParameter(owner) != nil
	}
	to := c.Assignee(e)
	return to != nil && c.outlasts(to, owner) && !c.isCleared(to, owner)
}

// isKeptByClosure reports whether id is in a literal that outlasts the call of owner.
func (c *code) isKeptByClosure(id *ast.Ident, owner ast.Node) bool {
	for fn := c.Around(id); fn != owner; fn = c.Around(fn) {
		if c.isKept(fn, owner) {
			return true
		}
	}
	return false
}

// outlasts reports whether the place to is in a variable from outside the body of owner.
func (c *code) outlasts(to ast.Expr, owner ast.Node) bool {
	for part := false; ; part = true {
		switch e := ast.Unparen(to).(type) {
		case *ast.SelectorExpr:
			to = e.X
		case *ast.IndexExpr:
			to = e.X
		case *ast.StarExpr:
			to = e.X
		case *ast.Ident:
			obj := c.Info.ObjectOf(e)
			if obj == nil || obj.Pos() < owner.Pos() || obj.Pos() >= owner.End() {
				return obj != nil
			}
			return part && obj.Pos() < bodyOf(owner).Pos() // through a receiver or a parameter
		default:
			return false
		}
	}
}

// isCleared reports whether owner also sets the place to to nil, and so keeps nothing.
func (c *code) isCleared(to ast.Expr, owner ast.Node) bool {
	return slices.ContainsFunc(c.values[c.variable(to)], func(value ast.Expr) bool {
		return holds(owner, value) && c.isNil(value)
	})
}

func (c *code) isAssigned(id *ast.Ident) bool {
	stmt, ok := c.Parent[id].(*ast.AssignStmt)
	return ok && slices.Contains(stmt.Lhs, ast.Expr(id))
}
