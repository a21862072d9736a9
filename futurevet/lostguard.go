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

var lostGuardAnalyzer = &analysis.Analyzer{
	Name: "lostguard",
	Doc: `report a guard, permit or reservation that is thrown away

Only its guard can unlock a lock, so this holds the lock for ever:

	async.Await(co, mu.Lock())

Keep the guard, and release it:

	guard := async.Await(co, mu.Lock())
	defer guard.Unlock()

The same goes for a semaphore's permit and a channel's reservation, and for
assigning any of them to _. A test may ignore the output of an attempt that
can fail, since that is how it checks for the failure.`,
	Requires: []*analysis.Analyzer{inspect.Analyzer},
	Run:      runLostGuard,
}

// lossOf has the message for each type that must be released.
var lossOf = map[string]string{
	"lock.Guard":          "the guard is thrown away, so the lock is held for ever; keep it, and call its Unlock",
	"lock.Permit":         "the permit is thrown away, so the semaphore never gets it back; keep it, and call its Release",
	"channel.Reservation": "the reservation is thrown away, so the channel loses that room; keep it, and call its Send or Drop",
}

func runLostGuard(pass *analysis.Pass) (any, error) {
	info := pass.TypesInfo
	for c := range allOf(pass, (*ast.CallExpr)(nil)) {
		call := c.Node().(*ast.CallExpr)
		results := resultTypes(info, call)
		i := slices.IndexFunc(results, func(t types.Type) bool { return heldBy(t) != "" })
		if i < 0 || passesOn(info, call) {
			continue
		}
		targets := assignedTo(c)
		if !isStatement(c) && selected(c) != "Err" && (targets == nil || !isBlank(targets[i])) {
			continue
		}
		canFail := len(results) > 1 || typeArgOf("future.Result", results[i]) != nil
		if canFail && !isStatement(c) && inTestFile(pass, call) || expectsPanic(pass, c) {
			continue
		}
		d := analysis.Diagnostic{Pos: call.Pos(), End: call.End(), Message: lossOf[heldBy(results[i])]}
		if isGuard(info.TypeOf(call)) {
			d.SuggestedFixes = holdFix(pass, c, "", "")
		}
		report(pass, d)
	}
	return nil, nil
}

func isGuard(t types.Type) bool { return libraryType(t) == "lock.Guard" }

// heldBy returns the key in lossOf of what a value of type t is, or has in a Result, or "".
func heldBy(t types.Type) string {
	if inner := typeArgOf("future.Result", t); inner != nil {
		return heldBy(inner)
	}
	if name := libraryType(t); lossOf[name] != "" {
		return name
	}
	return ""
}

// passesOn reports whether call may only return what its caller still has, as r.Get() does.
func passesOn(info *types.Info, call *ast.CallExpr) bool {
	return slices.ContainsFunc(operands(info, call), func(e ast.Expr) bool {
		_, fresh := ast.Unparen(e).(*ast.CallExpr)
		return !fresh && heldBy(info.TypeOf(e)) != ""
	})
}

// holdFix returns a fix that holds a lock until the function returns. The statement at c gives
// the guard once it is put between before and after. There is no fix in a nested block, or in a
// function that locks again, since holding the lock for so long could deadlock.
func holdFix(pass *analysis.Pass, c inspector.Cursor, before, after string) []analysis.SuggestedFix {
	body := c.Parent().Parent()
	if c.ParentEdgeKind() != edge.ExprStmt_X || body.Node() != bodyAround(c) {
		return nil
	}
	for n := range ast.Preorder(body.Node()) {
		if id, ok := n.(*ast.Ident); ok && id.Name == "guard" {
			return nil
		}
		if call, ok := n.(*ast.CallExpr); ok && call.Pos() > c.Node().End() && isGuard(futureOutput(pass.TypesInfo.TypeOf(call))) {
			return nil
		}
	}
	if pos := c.Node().Pos(); pass.Pkg.Scope().Innermost(pos).Lookup("guard") != nil {
		return nil
	}
	return wrapFix("Hold the lock until the function returns", "guard := "+before, c.Node(), after+"\ndefer guard.Unlock()")
}
