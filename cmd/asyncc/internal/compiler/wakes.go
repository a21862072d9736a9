package compiler

import (
	"go/ast"
	"go/types"

	"github.com/futures/futures/internal/analysis/bodies"
)

// Methods such as Unlock wake other tasks, and have no Context to do it through. The library
// gives each a twin, such as AsynccUnlock, that takes one first, and a body has one to give.

// wakingMethod returns the selector of call if that is of a method with such a twin, or else nil.
func (l *flattener) wakingMethod(call *ast.CallExpr) *ast.SelectorExpr {
	fn := l.Static(call.Fun)
	if fn == nil || bodies.Receiver(fn) == nil || !isSupported(fn.Pkg().Path()) {
		return nil
	}
	if twin, _, _ := types.LookupFieldOrMethod(fn.Signature().Recv().Type(), true, nil, "Asyncc"+fn.Name()); twin == nil {
		return nil
	}
	sel, _ := l.Selection(call.Fun)
	return sel
}

// wakingCall returns the call of the twin that takes the place of call.
func (l *flattener) wakingCall(recv code, call *ast.CallExpr, args code) code {
	return l.format("%v.Asyncc%v%v(§async.AsynccContext(%v), %v)", recv, l.FuncName(call.Fun).Name, l.at(call.Lparen), l.co, args)
}

// isStarted reports whether call is that of a go statement, which must not have the Context.
func (l *flattener) isStarted(call *ast.CallExpr) bool {
	_, ok := l.Parent[call].(*ast.GoStmt)
	return ok
}
