package compiler

import (
	"go/ast"
	"go/types"
	"slices"

	"github.com/futures/futures/internal/analysis/bodies"
)

// A switch or a select stays what it is, so that Go still chooses the clause. But each
// clause only jumps to its flattened statements, which follow.

// A clause is a case of any of them.
type clause struct {
	head  code // such as "case 1, 2"
	start *label
	enter func() // if set, it comes before body
	body  []ast.Stmt
}

// choose adds the statement that begins with header, and jumps to one of the clauses.
func (l *flattener) choose(header code, clauses []clause) {
	for _, c := range clauses {
		header = l.format("%v\n%v: %v", header, c.head, c.start)
	}
	l.do("%v\n}", header)
}

// clauses flattens the bodies of the clauses of s. Control reaches it if none was chosen.
func (l *flattener) clauses(s ast.Stmt, clauses []clause) {
	end := l.newLabel()
	l.exits[s] = exits{onBreak: end}
	l.goTo(end)
	for i, c := range clauses {
		if i+1 < len(clauses) {
			l.exits[s] = exits{onBreak: end, onFallthrough: clauses[i+1].start}
		}
		l.place(c.start)
		l.scoped(func() {
			if c.enter != nil {
				c.enter()
			}
			l.statements(c.body)
		})
		l.goTo(end)
	}
	l.place(end)
}

func cases(body *ast.BlockStmt) []*ast.CaseClause {
	list := make([]*ast.CaseClause, len(body.List))
	for i, s := range body.List {
		list[i], _ = s.(*ast.CaseClause)
	}
	return list
}

func (l *flattener) caseHead(c *ast.CaseClause) code {
	if c.List == nil {
		return text("default")
	}
	return l.format("case %v", l.sources(c.List))
}

func (l *flattener) switchStmt(s *ast.SwitchStmt) {
	l.statement(s.Init)
	var clauses []clause
	waitsInCase := false
	for _, c := range cases(s.Body) {
		clauses = append(clauses, clause{start: l.newLabel(), body: c.Body})
		waitsInCase = waitsInCase || slices.ContainsFunc(c.List, func(e ast.Expr) bool { return l.suspends(e) })
	}
	var tag code
	if s.Tag != nil {
		l.simplify(s.Tag, false)
		tag = l.source(s.Tag)
	}
	l.here = s.Pos()
	if waitsInCase {
		l.compareInTurn(s, tag, clauses)
	} else {
		for i, c := range cases(s.Body) {
			clauses[i].head = l.caseHead(c)
		}
		l.choose(l.format("switch (%v) {", orTrue(tag)), clauses)
	}
	l.clauses(s, clauses)
}

func orTrue(tag code) code {
	if tag == nil {
		return text("true")
	}
	return tag
}

// compareInTurn chooses a clause where the expression of a case may suspend.
func (l *flattener) compareInTurn(s *ast.SwitchStmt, tag code, clauses []clause) {
	if tag != nil {
		tag = l.temp(tag, types.Default(l.info.TypeOf(s.Tag))).value()
	}
	var otherwise *label
	for i, c := range cases(s.Body) {
		if c.List == nil {
			otherwise = clauses[i].start
		}
		for _, e := range c.List {
			l.scoped(func() {
				l.simplify(e, false)
				l.here = e.Pos()
				l.do("if %v == (%v) { %v }", orTrue(tag), l.source(e), clauses[i].start)
			})
		}
	}
	if otherwise != nil {
		l.goTo(otherwise)
	}
}

func (l *flattener) typeSwitch(s *ast.TypeSwitchStmt) {
	l.statement(s.Init)
	var guard ast.Expr
	switch assign := s.Assign.(type) {
	case *ast.ExprStmt:
		guard = assign.X
	case *ast.AssignStmt:
		guard = assign.Rhs[0]
	}
	assertion, _ := ast.Unparen(guard).(*ast.TypeAssertExpr)
	l.simplify(assertion.X, false)
	l.here = s.Pos()
	x := l.temp(l.source(assertion.X), l.info.TypeOf(assertion.X))
	var clauses []clause
	for _, c := range cases(s.Body) {
		clauses = append(clauses, clause{l.caseHead(c), l.newLabel(), func() {
			obj, value := l.info.Implicits[c], x.value()
			if len(l.Uses[obj]) == 0 {
				return
			}
			if len(c.List) == 1 && !l.info.Types[c.List[0]].IsNil() {
				value = l.format("%v.(%v)", x, l.source(c.List[0]))
			}
			l.add(&instr{defs: []*variable{l.declare(obj)}, code: value})
		}, c.Body})
	}
	l.choose(l.format("switch %v.(type) {", x), clauses)
	l.clauses(s, clauses)
}

// operands returns what a select evaluates for comm before it chooses.
func operands(comm ast.Stmt) []ast.Expr {
	var received ast.Expr
	switch comm := comm.(type) {
	case nil:
		return nil
	case *ast.SendStmt:
		return []ast.Expr{comm.Chan, comm.Value}
	case *ast.ExprStmt:
		received = comm.X
	case *ast.AssignStmt:
		received = comm.Rhs[0]
	}
	receive, _ := ast.Unparen(received).(*ast.UnaryExpr)
	return []ast.Expr{receive.X}
}

func (l *flattener) selectStmt(s *ast.SelectStmt) {
	var comms []*ast.CommClause
	var all []ast.Expr
	for _, c := range s.Body.List {
		c, _ := c.(*ast.CommClause)
		comms, all = append(comms, c), append(all, operands(c.Comm)...)
	}
	for i, e := range all { // each is evaluated in full before the next
		l.simplify(e, false)
		if !l.isFixed(e) && !l.isGenericFunction(e) && slices.ContainsFunc(all[i+1:], func(e ast.Expr) bool { return l.suspends(e) }) {
			l.move(e)
		}
	}
	l.here = s.Pos()
	// A value that is received waits in a temporary until the clause's own variables exist.
	received := make([][]*variable, len(comms))
	for i, c := range comms {
		if assign, ok := c.Comm.(*ast.AssignStmt); ok {
			ch, _ := bodies.Core(l.info.TypeOf(operands(assign)[0])).(*types.Chan)
			for _, t := range []types.Type{ch.Elem(), boolType}[:len(assign.Lhs)] {
				v := l.newVariable(t)
				l.add(&instr{defs: []*variable{v}, typeText: text(l.mustSpell(t))})
				received[i] = append(received[i], v)
			}
		}
	}
	clauses := make([]clause, len(comms))
	for i, c := range comms {
		clauses[i] = clause{head: text("default"), start: l.newLabel(), body: c.Body}
		if assign, ok := c.Comm.(*ast.AssignStmt); ok {
			clauses[i].head = l.format("case %v = %v", values(received[i]), l.source(assign.Rhs[0]))
			got := received[i][0].value()
			if len(received[i]) == 2 {
				got = l.format("%v, %v", got, l.untyped(received[i][1]))
			}
			clauses[i].enter = func() { l.receive(assign.Lhs, assign.Tok, got) }
		} else if c.Comm != nil {
			clauses[i].head = l.format("case %v", l.source(c.Comm))
		}
	}
	l.choose(text("select {"), clauses)
	l.clauses(s, clauses)
}
