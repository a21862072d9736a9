package compiler

import (
	"go/ast"
	"go/token"
	"go/types"

	"github.com/futures/futures/internal/analysis/bodies"
)

// A change is what may happen to a variable after its declaration.
type change uint8

const (
	assigned change = 1 << iota
	addressed
	pointedInto // it is a pointer, and the address of a field is taken through it
)

func (c *compiler) findChanges() {
	c.changes = map[types.Object]change{}
	for n := range c.Parent {
		switch n := n.(type) {
		case *ast.AssignStmt:
			for _, e := range n.Lhs {
				c.change(e, assigned)
			}
		case *ast.IncDecStmt:
			c.change(n.X, assigned)
		case *ast.RangeStmt:
			c.change(n.Key, assigned)
			c.change(n.Value, assigned)
		case *ast.UnaryExpr:
			if n.Op == token.AND {
				c.change(n.X, addressed)
			}
		case *ast.SliceExpr:
			if c.mayBeArray(n.X) {
				c.change(n.X, addressed)
			}
		case *ast.SelectorExpr:
			if sel := c.info.Selections[n]; sel != nil && sel.Kind() == types.MethodVal && wantsPointer(sel.Obj()) && !isPointer(sel.Recv()) {
				c.change(n.X, addressed)
			}
		}
	}
}

// change notes that e is changed, and with it the variable that e is a part of, if any.
func (c *compiler) change(e ast.Expr, how change) {
	switch e := ast.Unparen(e).(type) {
	case *ast.Ident:
		if v, ok := c.info.Uses[e].(*types.Var); ok {
			c.changes[v] |= how
		}
	case *ast.SelectorExpr:
		if sel := c.info.Selections[e]; sel != nil && !isPointer(sel.Recv()) {
			c.change(e.X, how)
		} else if sel != nil && how == addressed {
			c.change(e.X, pointedInto)
		}
	case *ast.IndexExpr:
		if c.mayBeArray(e.X) {
			c.change(e.X, how)
		}
	}
}

func (c *compiler) mayBeArray(e ast.Expr) bool {
	t := c.info.TypeOf(e)
	if t == nil {
		return false
	}
	_, isArray := t.Underlying().(*types.Array)
	_, isParam := types.Unalias(t).(*types.TypeParam)
	return isArray || isParam
}

func isPointer(t types.Type) bool {
	_, ok := bodies.Core(t).(*types.Pointer)
	return ok
}

func wantsPointer(method types.Object) bool {
	sig, _ := method.Type().(*types.Signature)
	return sig.Recv() != nil && isPointer(sig.Recv().Type())
}

// needsBox reports whether v, a variable of f, must have an address of its own. A closure
// gets a copy of any other variable, as it does from the Go compiler.
func (c *compiler) needsBox(f *bodies.Func, v *types.Var) bool {
	if c.changes[v]&addressed != 0 {
		return true
	}
	return (c.changes[v]&assigned != 0 || v.Kind() == types.ResultVar) && c.isCaptured(f, v)
}

// isCaptured reports whether a closure uses v, a variable of f.
func (c *compiler) isCaptured(f *bodies.Func, v types.Object) bool {
	for _, id := range c.Uses[v] {
		for n := ast.Node(id); n != f.Node; n = c.Parent[n] {
			if _, ok := n.(*ast.FuncLit); ok {
				return true
			}
		}
	}
	return false
}
