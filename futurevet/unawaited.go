package futurevet

import (
	"go/ast"
	"go/types"
	"slices"

	"golang.org/x/tools/go/analysis"
	"golang.org/x/tools/go/analysis/passes/inspect"
	"golang.org/x/tools/go/ast/edge"
	"golang.org/x/tools/go/ast/inspector"
)

var unawaitedAnalyzer = &analysis.Analyzer{
	Name: "unawaited",
	Doc: `report a future that is made and thrown away

A future does nothing until it is polled, so these lines lock nothing and send
nothing:

	mu.Lock()
	tx.Send(v)

Await the future, or spawn it:

	guard := async.Await(co, mu.Lock())
	defer guard.Unlock()
	task.TrySpawn(co.Spawner(), tx.Send(v))

The rule covers every type with the Poll method of a future, except a task's
handle, whose task runs anyway. Assigning a future to _ says that it is unwanted.`,
	Requires: []*analysis.Analyzer{inspect.Analyzer, codeAnalyzer},
	Run:      runUnawaited,
}

func runUnawaited(pass *analysis.Pass) (any, error) {
	for c := range allOf(pass, (*ast.CallExpr)(nil)) {
		call := c.Node().(*ast.CallExpr)
		if !isStatement(c) || !makesFuture(pass.TypesInfo, call) || returnsOwned(pass, call) || expectsPanic(pass, c) {
			continue
		}
		d := analysis.Diagnostic{Pos: call.Pos(), End: call.End()}
		locks := isGuard(futureOutput(pass.TypesInfo.TypeOf(call)))
		switch kind := withParens(c).ParentEdgeKind(); {
		case kind == edge.GoStmt_Call:
			d.Message = "go does not run the future from " + calleeText(call) + "; pass it to task.Spawn"
		case kind == edge.DeferStmt_Call:
			d.Message = "defer does not run the future from " + calleeText(call) +
				"; await it before returning, spawn it from the deferred call, or defer a Drop instead"
			if libraryCall(pass.TypesInfo, call) == "aio.File.Close" {
				d.SuggestedFixes = renameFix(call, "Drop")
			}
		case locks:
			d.Message = calleeText(call) + " locks nothing until its future is awaited; write guard := async.Await(co, " +
				types.ExprString(call) + ") and defer guard.Unlock()"
			d.SuggestedFixes = lockFix(pass, c)
		default:
			d.Message = "the future from " + calleeText(call) + " is thrown away, so it never runs; await it or spawn it"
			d.SuggestedFixes = awaitFix(pass, c)
		}
		report(pass, d)
	}
	return nil, nil
}

// makesFuture reports whether call gives a new future that somebody has to poll.
func makesFuture(info *types.Info, call *ast.CallExpr) bool {
	return slices.ContainsFunc(resultTypes(info, call), func(t types.Type) bool {
		if pollMethod(t) == nil || isHandle(t) {
			return false
		}
		// A call such as g.SetLimit(2) returns the future that it was given, for chaining.
		return types.IsInterface(t) || !slices.ContainsFunc(operands(info, call), func(e ast.Expr) bool {
			_, fresh := ast.Unparen(e).(*ast.CallExpr)
			return !fresh && types.Identical(info.TypeOf(e), t)
		})
	})
}

// returnsOwned reports whether call is of a function of this package whose future already has
// an owner, because all that it returns are handles, its own parameters or fields.
func returnsOwned(pass *analysis.Pass, call *ast.CallExpr) bool {
	fn := codeOf(pass).called[call]
	if fn == nil {
		return false
	}
	info, owned := pass.TypesInfo, false
	for n := range codeOf(pass).steps(bodyOf(fn)) {
		ret, ok := n.(*ast.ReturnStmt)
		if !ok {
			continue
		}
		if len(ret.Results) != 1 {
			return false
		}
		result := ast.Unparen(ret.Results[0])
		_, isField := result.(*ast.SelectorExpr)
		v := localVar(info, result)
		isParam := v != nil && v.Kind() != types.LocalVar && codeOf(pass).values[v] == nil
		if owned = isField || isParam || isHandle(info.TypeOf(result)); !owned {
			return false
		}
	}
	return owned
}

// expectsPanic reports whether the call at c is all that a func() in a test does, and that
// function is handed on as a value. This is how tests check that a call panics.
func expectsPanic(pass *analysis.Pass, c inspector.Cursor) bool {
	if !inTestFile(pass, c.Node()) || c.ParentEdgeKind() != edge.ExprStmt_X {
		return false
	}
	fn := c.Parent().Parent().Parent()
	lit, ok := fn.Node().(*ast.FuncLit)
	if !ok || len(lit.Body.List) != 1 || lit.Type.Params.NumFields() != 0 || fn.ParentEdgeKind() == edge.CallExpr_Fun {
		return false
	}
	if call, ok := argumentOf(fn); ok {
		sel, ok := call.Node().(*ast.CallExpr).Fun.(*ast.SelectorExpr)
		return !ok || sel.Sel.Name != "Cleanup" && sel.Sel.Name != "Go"
	}
	return true
}

func awaitFix(pass *analysis.Pass, c inspector.Cursor) []analysis.SuggestedFix {
	await, ok := codeOf(pass).asyncOpening("Await", c.Node())
	// Awaiting alone would trade this mistake for a lost permit.
	if out := futureOutput(pass.TypesInfo.TypeOf(c.Node().(ast.Expr))); !ok || out == nil || heldBy(out) != "" {
		return nil
	}
	return wrapFix("Await the future", await, c.Node(), ")")
}

func lockFix(pass *analysis.Pass, c inspector.Cursor) []analysis.SuggestedFix {
	if await, ok := codeOf(pass).asyncOpening("Await", c.Node()); ok {
		return holdFix(pass, c, await, ")")
	}
	return nil
}
