package compiler

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"

	"github.com/futures/futures/internal/analysis/bodies"
)

// simplify moves every wait out of n, which is an expression or a simple statement, and with
// them all that Go evaluates before them. later says that a wait comes after n.
//
// Go orders only calls, receives and logical operators. When a variable is read is left open,
// and here as in the Go compiler it is as late as possible.
func (l *flattener) simplify(n ast.Node, later bool) {
	e, _ := n.(ast.Expr)
	if _, isLiteral := n.(*ast.FuncLit); isLiteral || !later && !l.suspends(n) || l.isFixed(e) || l.info.Types[e].IsType() {
		return
	}
	if logical, ok := n.(*ast.BinaryExpr); ok && (logical.Op == token.LAND || logical.Op == token.LOR) {
		l.simplify(logical.X, false)
		if l.suspends(logical.Y) {
			l.shortCircuit(logical)
		} else if later {
			l.move(e)
		}
		return
	}
	if lit, ok := n.(*ast.CompositeLit); ok {
		if _, isMap := bodies.Core(l.info.TypeOf(lit)).(*types.Map); isMap {
			l.simplifyEntries(lit.Elts, later)
			return
		}
	}
	ordered := l.isOrdered(n)
	l.simplifyList(children(n), later && !ordered)
	if call, ok := n.(*ast.CallExpr); ok && (l.Callee(call) == types.Universe.Lookup("len") || l.Callee(call) == types.Universe.Lookup("cap")) {
		l.keepEvaluated(call.Args[0])
	}
	if call, ok := n.(*ast.CallExpr); ok && l.f.Root.Waits[call] != nil {
		l.moved[n] = values(l.waitFor(l.f.Root.Waits[call]))
	} else if later && ordered {
		l.move(e)
	}
}

// keepEvaluated is for the simplified operand of len, cap or range. Go does not evaluate an array
// there unless it holds a call, and the calls of e may all have been moved out.
func (l *flattener) keepEvaluated(e ast.Expr) {
	if l.suspends(e) && l.moved[e] == nil && (l.mayBeArray(e) || isPointer(l.info.TypeOf(e))) {
		l.move(e)
	}
}

func (l *flattener) simplifyList(list []ast.Node, later bool) {
	for i, n := range list {
		l.simplify(n, later || slices.ContainsFunc(list[i+1:], l.suspends))
	}
}

func (l *flattener) simplifyAll(list []ast.Expr) {
	nodes := make([]ast.Node, len(list))
	for i, e := range list {
		nodes[i] = e
	}
	l.simplifyList(nodes, false)
}

// simplifyEntries is for a map literal. The Go compiler evaluates each of its entries in full
// before the next.
func (l *flattener) simplifyEntries(entries []ast.Expr, later bool) {
	for i, e := range entries {
		later := later || slices.ContainsFunc(entries[i+1:], func(e ast.Expr) bool { return l.suspends(e) })
		l.simplify(e, later)
		if later {
			l.settle(e)
		}
	}
}

// settle evaluates what is left of e, an element of a composite literal that has been simplified.
func (l *flattener) settle(e ast.Expr) {
	switch e := ast.Unparen(e).(type) {
	case *ast.FuncLit:
	case *ast.KeyValueExpr:
		l.settle(e.Key)
		l.settle(e.Value)
	case *ast.CompositeLit: // it may leave out its type, and so cannot stand alone
		for _, element := range e.Elts {
			l.settle(element)
		}
	default: // the name of a field is not a value
		if l.info.Types[e].IsValue() && l.moved[e] == nil && !l.isFixed(e) && !l.isGenericFunction(e) {
			l.move(e)
		}
	}
}

func children(n ast.Node) (list []ast.Node) {
	ast.Inspect(n, func(child ast.Node) bool {
		if child != n && child != nil {
			list = append(list, child)
		}
		return child == n
	})
	return list
}

// isOrdered reports whether the Go compiler evaluates n in its turn, from left to right.
func (l *flattener) isOrdered(n ast.Node) bool {
	switch n := n.(type) {
	case *ast.CallExpr:
		if !l.info.Types[n.Fun].IsType() {
			return true
		}
		_, toSlice := bodies.Core(l.info.TypeOf(n)).(*types.Slice)
		from, _ := bodies.Core(l.info.TypeOf(n.Args[0])).(*types.Basic)
		return toSlice && from != nil && from.Info()&types.IsString != 0
	case *ast.UnaryExpr:
		return n.Op == token.ARROW
	case *ast.SliceExpr, *ast.TypeAssertExpr:
		return true
	}
	return false
}

// move evaluates e now, into temporaries that then stand for it.
func (l *flattener) move(e ast.Expr) {
	l.here = e.Pos()
	l.moved[e] = values(l.temps(l.typed(e), typesOf(l.info.TypeOf(e))...))
}

// typed returns code for e that has the same type when it stands alone.
func (l *flattener) typed(e ast.Expr) code {
	if t := types.Default(l.info.TypeOf(e)); l.isUntyped(e) && t != boolType && t != intType {
		if name := l.spell(t); name != "" {
			return l.format("(%v)(%v)", name, l.source(e))
		}
	}
	return l.source(e)
}

// isUntyped reports whether e may take its type from where it stands, as 1<<n and x < y do.
func (l *flattener) isUntyped(e ast.Expr) bool {
	switch e := ast.Unparen(e).(type) {
	case *ast.UnaryExpr:
		return l.isUntyped(e.X)
	case *ast.BinaryExpr:
		isComparison := e.Op.Precedence() == token.EQL.Precedence()
		return isComparison || l.isUntyped(e.X) && (e.Op == token.SHL || e.Op == token.SHR || l.isUntyped(e.Y))
	}
	return l.info.Types[e].Value != nil
}

// shortCircuit is for x && y or x || y, where x has been simplified and y may suspend.
func (l *flattener) shortCircuit(e *ast.BinaryExpr) {
	l.here = e.Pos()
	result, end := l.temp(l.format("(%v) == true", l.source(e.X)), boolType), l.newLabel()
	if e.Op == token.LAND {
		l.do("if !%v { %v }", result, end)
	} else {
		l.do("if %v { %v }", result, end)
	}
	l.scoped(func() {
		l.simplify(e.Y, false)
		l.do("%v = (%v) == true", result.target(), l.source(e.Y))
	})
	l.place(end)
	l.moved[e] = l.untyped(result)
	if t := l.info.TypeOf(e); !types.Identical(types.Default(t), boolType) {
		l.moved[e] = l.format("(%v)(%v)", l.mustSpell(t), result)
	}
}
