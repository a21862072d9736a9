package compiler

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"
)

// A statement that is copied is one instruction, however many branches it has. Liveness must
// still know which of them overwrite a variable, or the frame would keep its old value.

// A fate is what a copied statement does with the value that a variable has at its start.
type fate struct {
	read     bool
	survives bool     // it may reach the next instruction
	jumps    []*label // that it may reach
}

// addCopy adds the statement s, whose code is given.
func (l *flattener) addCopy(s ast.Stmt, c code) {
	in := &instr{code: c, fates: map[*variable]*fate{}}
	for n := range ast.Preorder(s) {
		id, _ := n.(*ast.Ident)
		if v := l.vars[l.info.Uses[id]]; v != nil && !v.boxed && in.fates[v] == nil {
			t := &tracer{flattener: l, v: v}
			t.survives = t.passes(s)
			in.fates[v] = &t.fate
		}
	}
	l.add(in)
}

// A tracer follows the paths on which v still has its first value.
type tracer struct {
	*flattener
	fate
	v      *variable
	breaks int // those on such a path that stay inside the statement
}

// passes reports whether the value may get to the end of s, which may be nil.
func (t *tracer) passes(s ast.Stmt) bool {
	breaks := t.breaks
	switch s := s.(type) {
	case *ast.BlockStmt:
		return t.passesAll(s.List...)
	case *ast.LabeledStmt:
		return t.passes(s.Stmt)
	case *ast.AssignStmt:
		return t.passesAssignment(s)
	case *ast.IfStmt:
		if !t.passes(s.Init) {
			return false
		}
		t.evaluate(s.Cond)
		then, otherwise := t.passes(s.Body), t.passes(s.Else)
		return then || otherwise
	case *ast.ForStmt:
		if !t.passes(s.Init) {
			return false
		}
		t.evaluate(s.Cond)
		t.passes(s.Body)
		t.passes(s.Post)
		return s.Cond != nil || t.breaks > breaks
	case *ast.RangeStmt:
		t.evaluate(s.Key, s.Value, s.X)
		t.passes(s.Body)
	case *ast.SwitchStmt:
		t.evaluate(s.Tag)
		return t.passes(s.Init) && t.passesClauses(s.Body)
	case *ast.TypeSwitchStmt:
		return t.passesAll(s.Init, s.Assign) && t.passesClauses(s.Body)
	case *ast.SelectStmt:
		return t.passesClauses(s.Body)
	case *ast.BranchStmt:
		if to := t.exitOf(s); to != nil {
			t.jumps = append(t.jumps, to)
		} else if s.Tok == token.BREAK {
			t.breaks++
		} else if s.Tok == token.GOTO { // which is not followed
			t.read = true
		}
		return false
	case *ast.ReturnStmt:
		t.evaluate(s)
		t.read = t.read || s.Results == nil && slices.Contains(t.results, t.v)
		return false
	case *ast.ExprStmt:
		t.evaluate(s)
		call, ok := s.X.(*ast.CallExpr)
		return !ok || t.Callee(call) != types.Universe.Lookup("panic")
	default:
		t.evaluate(s)
	}
	return true
}

func (t *tracer) passesAll(list ...ast.Stmt) bool {
	return !slices.ContainsFunc(list, func(s ast.Stmt) bool { return !t.passes(s) })
}

func (t *tracer) passesAssignment(s *ast.AssignStmt) bool {
	if len(s.Lhs) == 1 && isBlank(s.Lhs[0]) && t.is(s.Rhs[0]) { // Go does not count that as a use
		return true
	}
	passes := true
	for _, e := range slices.Concat(s.Lhs, s.Rhs) {
		if s.Tok == token.ASSIGN && e.Pos() < s.TokPos && t.is(e) {
			passes = false
		} else {
			t.evaluate(e)
		}
	}
	return passes
}

func (t *tracer) passesClauses(body *ast.BlockStmt) bool {
	breaks, passes, exhaustive := t.breaks, false, false
	for _, clause := range body.List {
		switch clause := clause.(type) {
		case *ast.CaseClause:
			for _, e := range clause.List {
				t.evaluate(e)
			}
			passes, exhaustive = t.passesAll(clause.Body...) || passes, exhaustive || clause.List == nil
		case *ast.CommClause:
			passes, exhaustive = t.passes(clause.Comm) && t.passesAll(clause.Body...) || passes, true
		}
	}
	return passes || !exhaustive || t.breaks > breaks
}

// evaluate notes whether any of the nodes, which may be nil, reads the variable.
func (t *tracer) evaluate(nodes ...ast.Node) {
	for _, root := range nodes {
		if root != nil {
			for n := range ast.Preorder(root) {
				t.read = t.read || t.is(n)
			}
		}
	}
}

func (t *tracer) is(n ast.Node) bool {
	id, ok := n.(*ast.Ident)
	return ok && t.vars[t.info.Uses[id]] == t.v
}
