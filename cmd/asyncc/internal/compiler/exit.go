package compiler

import (
	"go/ast"
)

// This file compiles return and defer statements.

// returnCode returns the statement that takes the place of s.
func (l *flattener) returnCode(s *ast.ReturnStmt) code {
	n, given := l.f.Sig.Results().Len(), l.sources(s.Results)
	var store code
	if l.results != nil && s.Results != nil {
		targets := make([]code, n)
		for i, v := range l.results {
			targets[i] = v.value()
			if l.isInstruction(s) {
				targets[i] = v.target()
			}
		}
		store = l.format("%v = %v; ", commas(targets), given)
	}
	rest := l.pad("struct{}{}") + "true"
	switch {
	case l.guarded: // whose deferred call supplies the results
		return l.format("{ %v§done = true; return }", store)
	case n == 0:
		return text("return " + rest)
	case l.results != nil:
		return l.format("{ %vreturn %v, %v }", store, values(l.results), rest)
	case len(s.Results) < n:
		return l.format("{ %v = %v; §done = true; return }", l.resultNames(), given)
	}
	return l.format("return %v, %v", given, rest)
}

// isInstruction reports whether s is flattened on its own, and not copied inside another statement.
func (l *flattener) isInstruction(s ast.Stmt) bool {
	return l.Parent[s] == l.f.Body || l.suspends(s)
}

// deferCode evaluates the function and the arguments of s, and leaves the call for later.
// See asynccDefers in package async.
func (l *flattener) deferCode(s *ast.DeferStmt) code {
	var now code
	var names, operands, args []code
	evaluate := func(e ast.Expr) code {
		list := make([]code, len(typesOf(l.info.TypeOf(e))))
		for i := range list {
			list[i] = text(l.fresh("d"))
		}
		if len(list) > 1 && names != nil { // several values must be alone in their assignment
			now, names, operands = l.format("%v := %v; ", commas(names), commas(operands)), nil, nil
		}
		names, operands = append(names, list...), append(operands, l.typed(e))
		return commas(list)
	}
	var fun code
	sel, method := l.Selection(s.Call.Fun)
	// Only a pointer that is itself the receiver can be kept in place of the method value.
	wakes := l.wakingMethod(s.Call) != nil && isPointer(method.Recv()) && l.Embedded(sel) == nil
	switch {
	case wakes:
		fun = evaluate(sel.X)
	case l.info.Types[s.Call.Fun].IsBuiltin() || method == nil && l.Static(s.Call.Fun) != nil:
		fun = l.source(s.Call.Fun)
	default:
		fun = evaluate(s.Call.Fun)
	}
	for _, arg := range s.Call.Args {
		if l.isFixed(arg) || l.isGenericFunction(arg) && l.Launches[s.Call] == nil {
			args = append(args, l.source(arg))
		} else {
			args = append(args, evaluate(arg))
		}
	}
	if names != nil {
		now = l.format("%v%v := %v; ", now, commas(names), commas(operands))
	}
	call := l.format("%v(%v%v)", fun, commas(args), ellipsis(s.Call))
	if wakes {
		call = l.wakingCall(fun, s.Call, commas(args))
	}
	return l.format("{ %v§f.§defers.Push(func(§rest *§async.AsynccDeferred) { defer %v; %v§rest.Run() %v}) }",
		now, call, l.nowhere(), l.at(l.f.Body.Rbrace))
}

func (l *flattener) isGenericFunction(e ast.Expr) bool {
	_, ok := l.info.Instances[l.FuncName(e)]
	return ok
}

func ellipsis(call *ast.CallExpr) string {
	if call.Ellipsis.IsValid() {
		return "..."
	}
	return ""
}
