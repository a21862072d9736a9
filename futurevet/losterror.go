package futurevet

import (
	"go/ast"
	"go/types"

	"golang.org/x/tools/go/analysis"
	"golang.org/x/tools/go/analysis/passes/inspect"
	"golang.org/x/tools/go/ast/inspector"
)

var lostErrorAnalyzer = &analysis.Analyzer{
	Name: "losterror",
	Doc: `report an awaited Result whose error is ignored

A Result is not an error, so the usual linters let both of these pass:

	async.Await(co, conn.WriteAll(p))
	n := async.Await(co, conn.Read(p)).Value

Get the error, and handle it:

	n, err := async.TryAwait(co, conn.Read(p))

To say that an error is of no interest, assign it or its Result to _. The rule
is silent in tests, for a timeout that only limits a wait that cannot fail, and
for a task that the function cancels.`,
	Requires: []*analysis.Analyzer{inspect.Analyzer},
	Run:      runLostError,
}

func runLostError(pass *analysis.Pass) (any, error) {
	info := pass.TypesInfo
	for c := range allOf(pass, (*ast.CallExpr)(nil)) {
		call := c.Node().(*ast.CallExpr)
		name := libraryCall(info, call)
		if name != "async.Await" && name != "async.TryAwait" || len(call.Args) != 2 || inTestFile(pass, call) {
			continue
		}
		f := ast.Unparen(call.Args[1])
		value := typeArgOf("future.Result", futureOutput(info.TypeOf(f)))
		switch {
		case value == nil:
		case isStatement(c) && (heldBy(value) != "" || onlyWaits(info, c, f)): // the first is for lostguard
		case isStatement(c) || name == "async.Await" && usesOnlyValue(info, c):
			report(pass, analysis.Diagnostic{
				Pos: call.Pos(), End: call.End(),
				Message: "the error of this await is ignored; handle the error that async.TryAwait returns, or assign it to _",
			})
		}
	}
	return nil, nil
}

// onlyWaits reports whether the error of f, which is awaited at c, says only why the wait ended.
func onlyWaits(info *types.Info, c inspector.Cursor, f ast.Expr) bool {
	if name := libraryCall(info, f); name == "delay.Timeout" || name == "bridge.WithContext" {
		return typeArgOf("future.Result", typeArgOf("future.Result", futureOutput(info.TypeOf(f)))) == nil
	}
	if v := localVar(info, f); v != nil && isHandle(v.Type()) {
		for m := range mentionsOf(info, c, v) {
			if selected(m) == "Cancel" {
				return true
			}
		}
	}
	return false
}

// usesOnlyValue reports whether nothing of the Result at c is used but its Value.
func usesOnlyValue(info *types.Info, c inspector.Cursor) bool {
	targets := assignedTo(c)
	if targets == nil {
		return selected(c) == "Value"
	}
	v := localVar(info, targets[0])
	if isBlank(targets[0]) || v == nil || v.Kind() != types.LocalVar {
		return false
	}
	for m := range mentionsOf(info, c, v) {
		if !isAssigned(m) && selected(m) != "Value" {
			return false
		}
	}
	return true
}
