package compiler

import (
	"go/ast"
	"go/token"
	"slices"

	"github.com/futures/futures/internal/analysis/bodies"
)

// This file puts the arms of a future.Choose in the frame. An arm's place there is used again,
// so no pointer to it may outlive its variable, and its future must not be left waiting. Both
// hold if the function only reads the arm's Value, compares the arm, and gives it to a Choose
// whose winner is only compared: such a Choose finishes or drops every arm that is not kept.

// initializer returns the code of e, which is the first value of what id declares. If that is
// an arm in the frame, it also returns the variables that hold it.
func (l *flattener) initializer(id *ast.Ident, e ast.Expr) (value code, state []*variable) {
	if l.isCallOf(e, "future.Arm") && l.isConfined(id) {
		if value, state = l.arm(e); value != nil {
			return value, state
		}
	}
	return l.source(e), nil
}

// arm is inFrame for a call of future.Arm.
func (l *flattener) arm(e ast.Expr) (init code, state []*variable) {
	init, state = l.inFrame(e)
	for _, v := range state {
		v.ofArm = true
	}
	return init, state
}

// armOf is inFrame for e, which is an argument of call, if that is a Choose. For a variable
// it returns only the state.
func (l *flattener) armOf(call *ast.CallExpr, e ast.Expr) (init code, state []*variable) {
	if !l.isConfinedChoose(call) {
		return nil, nil
	}
	if l.isCallOf(e, "future.Arm") {
		return l.arm(e)
	}
	id, _ := ast.Unparen(e).(*ast.Ident)
	if v := l.vars[l.info.Uses[id]]; v != nil {
		return nil, v.pointsTo
	}
	return nil, nil
}

// isConfined reports whether the arm that id declares can be reached only through id.
func (l *flattener) isConfined(id *ast.Ident) bool {
	obj := l.info.Defs[id]
	return obj != nil && l.changes[obj] == 0 && !l.isCaptured(l.f, obj) && !slices.ContainsFunc(l.Uses[obj], l.leaksArm)
}

func (l *flattener) leaksArm(use *ast.Ident) bool {
	switch parent, _ := l.Outer(use); parent := parent.(type) {
	case *ast.SelectorExpr:
		return parent.Sel.Name != "Value"
	case *ast.CallExpr:
		return !l.isConfinedChoose(parent)
	}
	return !l.isCompared(use)
}

// isConfinedChoose reports whether call is a Choose that is awaited at once, and whose
// winner is compared or ignored.
func (l *flattener) isConfinedChoose(call *ast.CallExpr) bool {
	await, _ := l.Outer(call)
	w := l.f.Root.Waits[await]
	if w == nil || w.Kind != bodies.Await || !l.isCallOf(call, "future.Choose") || l.stateType(call) == nil {
		return false
	}
	parent, _ := l.Outer(await)
	_, ignored := parent.(*ast.ExprStmt)
	return ignored || l.isCompared(await)
}

// isCompared reports whether e is an operand of == or !=, or the tag or a case of a switch.
func (l *flattener) isCompared(e ast.Node) bool {
	switch parent, _ := l.Outer(e); parent := parent.(type) {
	case *ast.BinaryExpr:
		return parent.Op == token.EQL || parent.Op == token.NEQ
	case *ast.SwitchStmt, *ast.CaseClause:
		return true
	}
	return false
}

// isCallOf reports whether e is a call of the library's function of that name.
func (l *flattener) isCallOf(e ast.Expr, name string) bool {
	call, ok := ast.Unparen(e).(*ast.CallExpr)
	if !ok {
		return false
	}
	fn := l.Static(call.Fun)
	return fn != nil && bodies.LibraryName(fn) == name
}
