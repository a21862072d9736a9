package compiler

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"
)

// statements flattens a list, in the current scope.
func (l *flattener) statements(list []ast.Stmt) {
	for _, s := range list {
		for named, ok := s.(*ast.LabeledStmt); ok; named, ok = named.Stmt.(*ast.LabeledStmt) {
			l.labels[l.info.Defs[named.Label]] = l.newLabel()
		}
	}
	for _, s := range list {
		l.statement(s)
	}
}

// statement flattens s, which may be nil. Its declarations go in the current scope.
func (l *flattener) statement(s ast.Stmt) {
	if s == nil {
		return
	}
	l.here = s.Pos()
	switch s := s.(type) {
	case *ast.LabeledStmt:
		l.place(l.labels[l.info.Defs[s.Label]])
		if l.suspends(s) || !l.isBrokenOut(s) {
			l.statement(s.Stmt)
		} else {
			l.addCopy(s, l.format("%v: %v", s.Label.Name, l.source(s.Stmt)))
		}
		return
	case *ast.DeclStmt:
		l.declaration(s)
		return
	case *ast.AssignStmt:
		if s.Tok == token.DEFINE {
			l.simplifyAll(s.Rhs)
			l.define(s.Lhs, s.Rhs)
			return
		}
	}
	if l.suspends(s) {
		l.scoped(func() { l.suspending(s) })
	} else {
		l.simple(s)
	}
}

// isBrokenOut reports whether a break or a continue names s.
func (l *flattener) isBrokenOut(s *ast.LabeledStmt) bool {
	return slices.ContainsFunc(l.Uses[l.info.Defs[s.Label]], func(id *ast.Ident) bool {
		branch, _ := l.Parent[id].(*ast.BranchStmt)
		return branch.Tok != token.GOTO
	})
}

// suspending flattens a statement that may suspend, and declares nothing.
func (l *flattener) suspending(s ast.Stmt) {
	switch s := s.(type) {
	case *ast.BlockStmt:
		l.statements(s.List)
	case *ast.IfStmt:
		l.ifStmt(s)
	case *ast.ForStmt:
		l.forStmt(s)
	case *ast.RangeStmt:
		l.rangeStmt(s)
	case *ast.SwitchStmt:
		l.switchStmt(s)
	case *ast.TypeSwitchStmt:
		l.typeSwitch(s)
	case *ast.SelectStmt:
		l.selectStmt(s)
	case *ast.ExprStmt:
		l.simplify(s.X, false)
		if l.f.Root.Waits[ast.Unparen(s.X)] == nil {
			l.simple(s)
		}
	default:
		l.simplify(s, false)
		l.simple(s)
	}
}

// simple copies a statement from which every wait has been moved.
func (l *flattener) simple(s ast.Stmt) {
	l.here = s.Pos()
	switch s := s.(type) {
	case *ast.ReturnStmt, *ast.BranchStmt:
		l.leave(l.source(s))
	case *ast.AssignStmt:
		if s.Tok == token.ASSIGN && (len(s.Lhs) > 1 || !isBlank(s.Lhs[0])) {
			l.assign(s.Lhs, l.sources(s.Rhs))
		} else {
			l.addCopy(s, l.source(s))
		}
	default:
		l.addCopy(s, l.source(s))
	}
}

// assign adds lhs = rhs.
func (l *flattener) assign(lhs []ast.Expr, rhs code) {
	targets := make([]code, len(lhs))
	for i, e := range lhs {
		id, _ := e.(*ast.Ident)
		if v := l.vars[l.info.Uses[id]]; v != nil {
			targets[i] = v.target()
		} else {
			targets[i] = l.source(e)
		}
	}
	l.do("%v = %v", commas(targets), rhs)
}

// define adds lhs := rhs.
func (l *flattener) define(lhs, rhs []ast.Expr) {
	parts, arms := make([]code, len(rhs)), make([][]*variable, len(lhs))
	for i, e := range rhs {
		id, _ := lhs[i].(*ast.Ident)
		parts[i], arms[i] = l.initializer(id, e)
	}
	in := &instr{defs: make([]*variable, len(lhs))}
	var old []ast.Expr // the variables that are only assigned to
	var oldValues []code
	for i, e := range lhs {
		id, _ := e.(*ast.Ident)
		used := l.info.Uses[id]
		if used == nil {
			in.defs[i] = l.declare(l.info.Defs[id])
			if in.defs[i] != nil {
				in.defs[i].pointsTo = arms[i]
			}
			continue
		}
		old = append(old, e)
		if len(rhs) > 1 && l.isFixed(rhs[i]) {
			oldValues, parts[i] = append(oldValues, parts[i]), text("0")
			continue
		}
		if i == 1 && len(rhs) == 1 && isCommaOK(rhs[0]) {
			in.defs[i] = l.newVariable(boolType)
			oldValues = append(oldValues, l.untyped(in.defs[i]))
			continue
		}
		in.defs[i] = l.newVariable(used.Type())
		if len(rhs) > 1 && l.isUntyped(rhs[i]) {
			parts[i] = l.typed(rhs[i])
		}
		oldValues = append(oldValues, in.defs[i].value())
	}
	in.code = commas(parts)
	l.add(in)
	if old != nil {
		l.assign(old, commas(oldValues))
	}
}

// isCommaOK reports whether the second of the two values of e is an untyped boolean.
func isCommaOK(e ast.Expr) bool {
	_, isCall := ast.Unparen(e).(*ast.CallExpr)
	return !isCall
}

// untyped returns the value of the boolean v, in a form that fits any boolean type.
func (l *flattener) untyped(v *variable) code { return l.format("(%v == true)", v) }

// isFixed reports whether e is a constant or nil, which has no type to give a temporary,
// and may be written again wherever it is needed.
func (l *flattener) isFixed(e ast.Expr) bool {
	return l.info.Types[e].Value != nil || l.info.Types[e].IsNil()
}

func (l *flattener) declaration(s *ast.DeclStmt) {
	decl, _ := s.Decl.(*ast.GenDecl)
	if decl.Tok != token.VAR {
		l.constantsOrTypes(decl)
		return
	}
	for _, spec := range decl.Specs {
		spec, _ := spec.(*ast.ValueSpec)
		l.simplifyAll(spec.Values)
		in := &instr{code: l.sources(spec.Values)}
		l.here = spec.Pos()
		if spec.Type != nil {
			in.typeText = l.source(spec.Type)
		}
		for _, name := range spec.Names {
			in.defs = append(in.defs, l.declare(l.info.Defs[name]))
		}
		l.add(in)
	}
}

// constantsOrTypes moves constants to the top of the step function, under new names. A type
// must keep its name, so it stays, and the rest of its scope becomes a closure. So does a
// constant that depends on anything else of the function.
func (l *flattener) constantsOrTypes(decl *ast.GenDecl) {
	movable := decl.Tok == token.CONST
	for n := range ast.Preorder(decl) {
		id, _ := n.(*ast.Ident)
		if obj := l.info.Uses[id]; obj != nil && l.f.Node.Pos() <= obj.Pos() && obj.Pos() < decl.Pos() {
			_, isConstant := obj.(*types.Const)
			movable = movable && isConstant && l.names[obj] != ""
		}
	}
	if !movable {
		l.add(&instr{code: l.source(decl)})
		l.enclose(len(l.instrs)-1, l.end)
		return
	}
	for _, spec := range decl.Specs {
		spec, _ := spec.(*ast.ValueSpec)
		for _, name := range spec.Names {
			l.names[l.info.Defs[name]] = l.fresh(name.Name + "_")
		}
	}
	l.constants = append(l.constants, l.at(decl.Pos())+l.text(decl))
}

func (l *flattener) ifStmt(s *ast.IfStmt) {
	otherwise, end := l.newLabel(), l.newLabel()
	l.statement(s.Init)
	l.unless(s.Cond, otherwise)
	l.statement(s.Body)
	if s.Else != nil {
		l.goTo(end)
	}
	l.place(otherwise)
	l.statement(s.Else)
	l.place(end)
}

// unless jumps if cond is false.
func (l *flattener) unless(cond ast.Expr, to *label) {
	l.scoped(func() {
		l.simplify(cond, false)
		l.here = cond.Pos()
		l.do("if !(%v) { %v }", l.source(cond), l.jump(to))
	})
}
