package compiler

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"

	"github.com/futures/futures/internal/analysis/bodies"
)

// loop flattens a loop around body. In each round, head jumps to end if the loop is
// over, and tail prepares the next round.
func (l *flattener) loop(s ast.Stmt, body *ast.BlockStmt, end *label, head, tail func()) {
	top, next := l.newLabel(), l.newLabel()
	l.exits[s] = exits{onBreak: end, onContinue: next}
	l.place(top)
	l.scoped(func() {
		l.here = s.Pos()
		head()
		l.statement(body)
	})
	l.place(next)
	l.here = s.Pos()
	tail()
	l.goTo(top)
}

func (l *flattener) forStmt(s *ast.ForStmt) {
	first := len(l.variables)
	l.statement(s.Init)
	declared, end := l.variables[first:], l.newLabel()
	l.loop(s, s.Body, end, func() {
		if s.Cond != nil {
			l.unless(s.Cond, end)
		}
	}, func() {
		for _, v := range declared {
			if v.boxed { // each round has its own
				l.do("{ §next := %v; %v = &§next }", v, v.stored())
			}
		}
		l.statement(s.Post)
	})
	l.place(end)
}

func (l *flattener) rangeStmt(s *ast.RangeStmt) {
	if w := l.f.Root.Waits[s]; w != nil {
		l.rangeOverStream(s, w)
		return
	}
	l.simplify(s.X, false)
	l.keepEvaluated(s.X)
	l.here = s.Pos()
	if !l.suspends(s.Body) && !l.suspends(s.Key) && !l.suspends(s.Value) {
		if named, ok := l.Parent[s].(*ast.LabeledStmt); ok && l.isBrokenOut(named) {
			l.addCopy(s, l.format("%v: %v", named.Label.Name, l.source(s)))
		} else {
			l.simple(s)
		}
		return
	}
	end, t := l.newLabel(), types.Default(l.info.TypeOf(s.X))
	switch core := bodies.Core(t).(type) {
	case *types.Chan:
		ch := l.temp(l.source(s.X), t)
		l.loop(s, s.Body, end, func() {
			got := l.temps(l.format("<-%v", ch), core.Elem(), boolType)
			l.do("if !%v { %v }", got[1], end)
			l.bind(s, got[0].value(), nil)
		}, func() {})
	case *types.Map:
		iter := l.temp(l.format("§async.AsynccRangeMap(%v)", l.source(s.X)), types.NewPointer(support(l.async, "MapRange", core.Key(), core.Elem())))
		l.loop(s, s.Body, end, func() {
			got := l.temps(l.format("%v.Next()", iter), core.Key(), core.Elem(), boolType)
			l.do("if !%v { %v }", got[2], end)
			l.bind(s, got[0].value(), got[1].value())
		}, func() {})
	case *types.Basic:
		if core.Info()&types.IsString != 0 {
			l.rangeOverString(s, end, t)
		} else {
			l.rangeOverInteger(s, end, t)
		}
	default:
		l.rangeOverElements(s, end, t)
	}
	l.place(end)
}

// bind gives the variables of s their values for one round.
func (l *flattener) bind(s *ast.RangeStmt, key, value code) {
	var lhs []ast.Expr
	var rhs []code
	for i, e := range []ast.Expr{s.Key, s.Value} {
		if !isBlank(e) {
			lhs, rhs = append(lhs, e), append(rhs, []code{key, value}[i])
		}
	}
	if lhs != nil {
		l.receive(lhs, s.Tok, commas(rhs))
	}
}

// receive adds lhs = rhs, or lhs := rhs where all of lhs is new.
func (l *flattener) receive(lhs []ast.Expr, tok token.Token, rhs code) {
	if tok == token.ASSIGN {
		l.simplifyAll(lhs)
		l.assign(lhs, rhs)
		return
	}
	in := &instr{code: rhs}
	for _, e := range lhs {
		id, _ := e.(*ast.Ident)
		in.defs = append(in.defs, l.declare(l.info.Defs[id]))
	}
	l.add(in)
}

func isBlank(e ast.Expr) bool {
	id, ok := e.(*ast.Ident)
	return e == nil || ok && id.Name == "_"
}

// count flattens a loop in which i counts up to limit.
func (l *flattener) count(s *ast.RangeStmt, end *label, i *variable, limit, value code) {
	l.loop(s, s.Body, end, func() {
		l.do("if %v >= %v { %v }", i, limit, end)
		l.bind(s, i.value(), value)
	}, func() { l.do("%v++", i) })
}

func (l *flattener) rangeOverInteger(s *ast.RangeStmt, end *label, t types.Type) {
	if n := l.info.Types[s.X].Value; n != nil {
		i := l.temp(l.format("(%v)(0)", l.mustSpell(t)), t)
		l.count(s, end, i, l.format("(%v)", l.source(s.X)), nil)
		return
	}
	n := l.temp(l.source(s.X), t)
	l.count(s, end, l.temp(l.format("%v - %v", n, n), t), n.value(), nil)
}

// rangeOverElements is for a slice, an array, or a pointer to one.
func (l *flattener) rangeOverElements(s *ast.RangeStmt, end *label, t types.Type) {
	if isBlank(s.Value) {
		if s.Value != nil && l.moved[s.X] == nil { // otherwise len evaluates it just where the loop would
			l.move(s.X)
		}
		n := l.temp(l.format("len(%v)", l.source(s.X)), intType)
		l.count(s, end, l.temp(text("0"), intType), n.value(), nil)
		return
	}
	elements, i := l.temp(l.source(s.X), t), l.temp(text("0"), intType)
	l.count(s, end, i, l.format("len(%v)", elements), l.format("%v[%v]", elements, i))
}

func (l *flattener) rangeOverString(s *ast.RangeStmt, end *label, t types.Type) {
	str, next := l.temp(l.source(s.X), t), l.temp(text("0"), intType)
	l.loop(s, s.Body, end, func() {
		l.do("if %v >= len(%v) { %v }", next, str, end)
		i := l.temp(next.value(), intType)
		decoded := l.temps(l.format("§async.AsynccRune(%v, %v)", str, i), types.Typ[types.Rune], intType)
		l.do("%v = %v", next.target(), decoded[1])
		l.bind(s, i.value(), decoded[0].value())
	}, func() {})
}

// rangeOverStream does what stream.Iter and stream.TryIter do.
func (l *flattener) rangeOverStream(s *ast.RangeStmt, w *bodies.Wait) {
	l.simplifyAll(w.Call.Args)
	l.here = s.Pos()
	item := l.info.Instances[l.FuncName(w.Call.Fun)].TypeArgs.At(0)
	if w.Kind == bodies.TryIter {
		item = support(l.async, "FutureResult", item)
	}
	in := l.temp(l.format("%vAsynccIter(%v)", l.writtenQualifier(w.Call.Fun), l.source(w.Call.Args[1])),
		types.NewPointer(support(w.Callee.Pkg(), "Loop", item)))
	l.do("§f.§defers.OpenLoop(%v.AsynccDrop)", in)
	end := l.newLabel()
	outer := l.detours
	l.loops, l.detours = l.loops+1, nil
	l.loop(s, s.Body, end, func() {
		next := l.wait(l.format("§async.AsynccAwait(%v, %v)", l.co, in), nil, support(l.async, "FutureOption", item))[0]
		l.do("if !%v.OK { %v }", next, l.jump(end))
		if w.Kind == bodies.TryIter {
			l.bind(s, l.format("%v.Value.Value", next), l.format("%v.Value.Err", next))
		} else {
			l.bind(s, l.format("%v.Value", next), nil)
		}
	}, func() {})
	for _, branch := range l.detours {
		l.here = branch.Pos()
		l.place(l.exitOf(branch))
		l.goTo(l.targetOf(branch))
	}
	l.loops, l.detours = l.loops-1, outer
	l.place(end)
}

// exitOf returns where the code for s jumps to, or nil if s stays as it is. A branch that leaves
// a range over a stream makes a detour to drop that. It cannot do so in place, since it may be
// in a range over a function, which must clean up first.
func (l *flattener) exitOf(s *ast.BranchStmt) *label {
	to := l.targetOf(s)
	if to == nil || to.loops == l.loops {
		return to
	}
	if !slices.Contains(l.detours, s) {
		l.detours, l.exits[s] = append(l.detours, s), exits{onBreak: l.newLabel()}
	}
	return l.exits[s].onBreak
}
