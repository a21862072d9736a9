package futurevet

import (
	"go/ast"
	"go/types"
	"slices"
	"strings"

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
handle, whose task runs anyway. Outside tests, it also reports a future that is
taken for its output, and so is only assigned to _, compared with nil or printed:

	if err := tx.Send(v); err != nil {

To say that a future is unwanted, pass it to future.Drop. In a test, a func()
that makes a single call may throw its future away, as one that expects a panic does.`,
	Requires: []*analysis.Analyzer{inspect.Analyzer, codeAnalyzer},
	Run:      runUnawaited,
}

func runUnawaited(pass *analysis.Pass) (any, error) {
	for c := range allOf(pass, (*ast.CallExpr)(nil)) {
		call := c.Node().(*ast.CallExpr)
		if !makesFuture(pass.TypesInfo, call) || codeOf(pass).returnsOwned(call) || expectsPanic(pass, c) {
			continue
		}
		if !isStatement(c) && !isTakenForOutput(pass, c) {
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
		case !isStatement(c) && !locks:
			d.Message = calleeText(call) + " returns a future, not its output, and that future never runs; await it or spawn it"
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

// isTakenForOutput reports whether the future of the call at c is treated like the value or the
// error of a blocking call: it is only assigned to _, compared with nil or printed. Tests do
// these things on purpose.
func isTakenForOutput(pass *analysis.Pass, c inspector.Cursor) bool {
	code, call := codeOf(pass), c.Node().(*ast.CallExpr)
	if inTestFile(pass, call) || len(resultTypes(code.Info, call)) > 1 {
		return false
	}
	// Another function may use nil to say that it has no future.
	results := code.returned(call)
	neverNil := libraryCall(code.Info, call) != "" || results != nil && !slices.ContainsFunc(results, func(e ast.Expr) bool {
		_, isCall := e.(*ast.CallExpr)
		return !isCall
	})
	onlyLooks := func(use inspector.Cursor) bool {
		if test, ok := withParens(use).Parent().Node().(*ast.BinaryExpr); ok {
			return neverNil && code.isNil(test.Y)
		}
		outer, isArgument := argumentOf(use)
		return isArgument && prints(code, outer.Node().(*ast.CallExpr))
	}

	targets := assignedTo(c)
	if targets == nil {
		return onlyLooks(c)
	}
	if isBlank(targets[0]) {
		return withParens(c).ParentEdgeKind() == edge.AssignStmt_Rhs // "var _ T =" only checks a type
	}
	v := localVar(code.Info, targets[0])
	if v == nil || v.Kind() != types.LocalVar || len(code.values[v]) > 1 {
		return false
	}
	for m := range mentionsOf(code.Info, c, v) {
		if !isAssigned(m) && !onlyLooks(m) {
			return false
		}
	}
	return true
}

// prints reports whether call formats or logs its arguments, and does not ask for their types.
func prints(c *code, call *ast.CallExpr) bool {
	pkg, _, _ := strings.Cut(c.calleeName(call), ".")
	return (pkg == "fmt" || pkg == "log" || pkg == "log/slog") && !slices.ContainsFunc(call.Args, func(arg ast.Expr) bool {
		format := c.Info.Types[arg].Value
		return format != nil && strings.Contains(format.ExactString(), "%T")
	})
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

// returned returns all that the function of this package which call calls may return. It returns
// nil for any other function, and for one that does not always return one expression.
func (c *code) returned(call *ast.CallExpr) (results []ast.Expr) {
	fn := c.called[call]
	if fn == nil {
		return nil
	}
	for n := range c.steps(bodyOf(fn)) {
		if ret, ok := n.(*ast.ReturnStmt); ok {
			if len(ret.Results) != 1 {
				return nil
			}
			results = append(results, ast.Unparen(ret.Results[0]))
		}
	}
	return results
}

// returnsOwned reports whether call is of a function of this package whose future already has
// an owner, or is nil.
func (c *code) returnsOwned(call *ast.CallExpr) bool {
	results := c.returned(call)
	return results != nil && !slices.ContainsFunc(results, func(e ast.Expr) bool { return !c.isOwned(e) && !c.isNil(e) })
}

// isOwned reports whether the future e is a handle or a parameter, or is kept in a field, an
// element or a variable of the package.
func (c *code) isOwned(e ast.Expr) bool {
	if isHandle(c.Info.TypeOf(e)) || c.isStore(e) {
		return true
	}
	v := localVar(c.Info, e)
	if v == nil {
		return false
	}
	return v.Kind() != types.LocalVar && c.values[v] == nil || slices.ContainsFunc(c.values[v], c.isStore) ||
		slices.ContainsFunc(c.Uses[v], func(id *ast.Ident) bool {
			call := c.ArgumentOf(id)
			return c.isStore(c.Assignee(id)) || call != nil && c.calleeName(call) == "append"
		})
}

// isStore reports whether e is a field, an element or a variable of the package.
func (c *code) isStore(e ast.Expr) bool {
	_, isElement := e.(*ast.IndexExpr)
	return isElement || c.variable(e) != nil && localVar(c.Info, e) == nil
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
