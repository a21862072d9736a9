package futurevet

import (
	"go/ast"
	"go/types"
	"slices"

	"golang.org/x/tools/go/analysis"
	"golang.org/x/tools/go/analysis/passes/inspect"
)

var unclosedAnalyzer = &analysis.Analyzer{
	Name: "unclosed",
	Doc: `report a result of bridge.Do or bridge.Go that must be closed

If such a future is dropped, or its sibling in a join fails, nobody gets the
result and nobody closes it. The context of bridge.Do has also ended by the time
that the result is used:

	bridge.Do(func(ctx context.Context) (*sql.Rows, error) {
		return db.QueryContext(ctx, query)
	})

Finish with the result inside the function, or say how to release it:

	bridge.Open(func(ctx context.Context) (*sql.Rows, error) {
		return db.QueryContext(ctx, query)
	}, func(rows *sql.Rows) { rows.Close() })

The rule covers an *http.Response and any type with a Close method. It allows a
future.Dropper, which the library releases, and a value that the function closes.
It does not look at the fields or the elements of a result.`,
	Requires: []*analysis.Analyzer{inspect.Analyzer, codeAnalyzer},
	Run:      runUnclosed,
}

func runUnclosed(pass *analysis.Pass) (any, error) {
	for c := range allOf(pass, (*ast.CallExpr)(nil)) {
		call := c.Node().(*ast.CallExpr)
		name := libraryCall(pass.TypesInfo, call)
		if !slices.Contains([]string{"bridge.Do", "bridge.DoLimited", "bridge.Go", "bridge.GoLimited"}, name) {
			continue
		}
		t := typeArgOf("future.Result", futureOutput(pass.TypesInfo.TypeOf(call)))
		if t == nil || !mustBeClosed(t) || codeOf(pass).closes(call.Args[len(call.Args)-1], t) {
			continue
		}
		report(pass, analysis.Diagnostic{
			Pos: call.Pos(), End: call.End(),
			Message: "nothing closes the " + types.TypeString(t, (*types.Package).Name) + " from " + name +
				" if it is thrown away; use bridge.Open, or finish with it inside the function",
		})
	}
	return nil, nil
}

func mustBeClosed(t types.Type) bool {
	has := func(name string) bool {
		obj, _, _ := types.LookupFieldOrMethod(t, false, nil, name)
		method, ok := obj.(*types.Func)
		return ok && method.Signature().Params().Len() == 0
	}
	return types.TypeString(types.Unalias(t), nil) == "*net/http.Response" || has("Close") && !has("Drop")
}

// closes reports whether fn is a literal that always closes a value of type t, or its Body. A Close
// in a nested block may be only for a failure.
func (c *code) closes(fn ast.Expr, t types.Type) bool {
	literal, ok := ast.Unparen(fn).(*ast.FuncLit)
	if !ok {
		return false
	}
	for n := range ast.Preorder(literal) {
		method, ok := n.(*ast.SelectorExpr)
		if !ok || method.Sel.Name != "Close" || c.isConditional(method, literal) {
			continue
		}
		closed := method.X
		if field, ok := closed.(*ast.SelectorExpr); ok && field.Sel.Name == "Body" {
			closed = field.X
		}
		if types.Identical(c.Info.TypeOf(closed), t) {
			return true
		}
	}
	return false
}

// isConditional reports whether n is in a branch of an if or a switch within fn.
func (c *code) isConditional(n, fn ast.Node) bool {
	for ; n != fn; n = c.Parent[n] {
		switch parent := c.Parent[n].(type) {
		case *ast.IfStmt:
			if n == parent.Body || n == parent.Else {
				return true
			}
		case *ast.CaseClause:
			return true
		}
	}
	return false
}
