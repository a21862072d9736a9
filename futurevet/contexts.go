package futurevet

import (
	"go/ast"
	"go/types"
	"slices"
	"strings"
)

// This file is the part of blocking that goes by a call's context.Context. The table of blocking
// calls cannot list every client library, but one that takes a context and can fail is made to wait.

// waitsWithValues reports whether call looks as if it waits, under a context from co.Values.
func (c *code) waitsWithValues(call *ast.CallExpr) bool {
	return len(call.Args) > 0 && c.isFromValues(call.Args[0], map[ast.Expr]bool{}) && c.seemsToWait(call, map[ast.Node]bool{})
}

// isFromValues reports whether e may be the context of a task's values, or be derived from that.
func (c *code) isFromValues(e ast.Expr, seen map[ast.Expr]bool) bool {
	if seen[e] || !isContext(c.Info.TypeOf(e)) {
		return false
	}
	seen[e] = true
	return slices.ContainsFunc(c.origins(e), func(origin ast.Expr) bool {
		call, ok := ast.Unparen(origin).(*ast.CallExpr)
		if !ok {
			return false
		}
		name := c.calleeName(call)
		return name == "async.Co.Values" || name == "future.Context.Values" || len(call.Args) > 0 && c.isFromValues(call.Args[0], seen)
	})
}

// seemsToWait judges a call whose first argument is a context.
func (c *code) seemsToWait(call *ast.CallExpr, seen map[ast.Node]bool) bool {
	name := c.calleeName(call)
	if blockingCalls[name] != "" {
		return true
	}
	if c.takesPoll(call) || libraryCall(c.Info, call) != "" || strings.HasPrefix(name, "log/slog.") || name == "net/http.NewRequestWithContext" {
		return false
	}
	if fn := c.called[call]; fn != nil {
		return c.passesContextToAWait(fn, seen)
	}
	// A function of nothing but a context only looks something up in it.
	results := resultTypes(c.Info, call)
	return len(operands(c.Info, call)) > 1 && !slices.ContainsFunc(results, isContext) && slices.ContainsFunc(results, carriesError)
}

func (c *code) passesContextToAWait(fn ast.Node, seen map[ast.Node]bool) bool {
	if seen[fn] {
		return false
	}
	seen[fn] = true
	for n := range c.steps(bodyOf(fn)) {
		if call, ok := n.(*ast.CallExpr); ok && len(call.Args) > 0 && isContext(c.Info.TypeOf(call.Args[0])) && c.seemsToWait(call, seen) {
			return true
		}
	}
	return false
}

func isContext(t types.Type) bool {
	return t != nil && types.TypeString(types.Unalias(t), nil) == "context.Context"
}

// carriesError reports whether t is error, or has an Err method as the commands of go-redis do.
func carriesError(t types.Type) bool {
	obj, _, _ := types.LookupFieldOrMethod(t, true, nil, "Err")
	_, hasMethod := obj.(*types.Func)
	return hasMethod || t == types.Universe.Lookup("error").Type()
}
