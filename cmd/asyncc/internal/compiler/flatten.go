package compiler

import (
	"go/ast"
	"go/token"
	"go/types"
	"strings"

	"github.com/futures/futures/internal/analysis/bodies"
)

// A flattener turns one function into instructions.
type flattener struct {
	speller
	f    *bodies.Func
	co   string // the name of the Co in the step function
	name string // of the task, where the step function's own would be wrong

	resultTexts []string // the types of the results, as they are written

	instrs    []*instr
	variables []*variable
	vars      map[types.Object]*variable
	captures  []*types.Var
	results   []*variable // nil unless they must be variables
	constants []string    // declarations for the top of the step function
	level     *variable   // nil unless it recurses; see asynccLevel in package async
	guarded   bool        // it has clean-up to run, however it ends

	// These describe the place that flattening has reached.
	here   token.Pos
	end    *label // of the innermost scope
	loops  int    // the ranges over streams that are open
	before code   // for the next instruction
	moved  map[ast.Node]code
	labels map[types.Object]*label
	exits  map[ast.Stmt]exits

	detours []*ast.BranchStmt // out of the innermost range over a stream

	// These are the layout.
	fields    []*field
	enclosers map[int]*label // the instructions after which a closure begins, and where that ends
}

// exits are where the branches inside a statement go.
type exits struct{ onBreak, onContinue, onFallthrough *label }

func newFlattener(c *compiler, f *bodies.Func) *flattener {
	return &flattener{
		speller: speller{c, c.info.Scopes[f.Type], f.Type.Params.Closing, map[*types.TypeParam]string{}},
		f:       f, co: c.fresh("co"), here: f.Body.Lbrace,
		vars: map[types.Object]*variable{}, moved: map[ast.Node]code{}, labels: map[types.Object]*label{},
		exits: map[ast.Stmt]exits{}, enclosers: map[int]*label{},
	}
}

// flatten flattens the function and lays it out. params are those that a call has stored.
func (l *flattener) flatten(texts typeTexts, params []*types.Var) {
	l.guarded, l.resultTexts = l.hasCleanUp(), texts.results
	l.scoped(func() {
		for i, param := range params {
			if param != l.f.Co && len(l.Uses[param]) > 0 {
				l.declareAs(param, strings.Replace(texts.params[i], "...", "[]", dots(l.f.Sig, i, params)))
			}
		}
		if l.recurses() {
			l.level = l.temp(l.format("§async.AsynccLevel(%v)", l.co), types.Typ[types.Uint8])
		}
		results := l.f.Sig.Results()
		for i := 0; i < results.Len() && (l.guarded || results.At(0).Name() != ""); i++ {
			v := l.declareAs(results.At(i), texts.results[i])
			v.pinned, l.results = l.guarded, append(l.results, v)
			l.add(&instr{defs: []*variable{v}, typeText: text(l.sprintf("§R%d", i))})
		}
		l.statements(l.f.Body.List)
		l.here = l.f.Body.Rbrace
		if results.Len() == 0 {
			l.leave(l.returnCode(&ast.ReturnStmt{}))
		}
	})
	l.layOut()
}

// dots returns how many times "..." stands for a slice in the type of params[i].
func dots(sig *types.Signature, i int, params []*types.Var) int {
	if sig.Variadic() && i == len(params)-1 {
		return 1
	}
	return 0
}

func (l *flattener) hasCleanUp() (found bool) {
	ast.Inspect(l.f.Body, func(n ast.Node) bool {
		switch n.(type) {
		case *ast.FuncLit:
			return false
		case *ast.DeferStmt:
			found = true
		case *ast.RangeStmt:
			found = found || l.f.Root.Waits[n] != nil
		}
		return true
	})
	return found
}

func (l *flattener) recurses() bool {
	for _, w := range l.f.Root.Waits {
		if l.Around(w.Call) == l.f.Node && l.Recurses(w) {
			return true
		}
	}
	return false
}

func (l *flattener) suspends(n ast.Node) bool { return l.f.Root.Suspends[n] }

func (l *flattener) add(in *instr) {
	in.pos, in.before, l.before = l.here, l.before, nil
	l.instrs = append(l.instrs, in)
}

func (l *flattener) do(format string, args ...any) { l.add(&instr{code: l.format(format, args...)}) }

// leave adds a statement that control does not get past.
func (l *flattener) leave(statement code) { l.add(&instr{code: statement, ends: true}) }

func (l *flattener) goTo(to *label) { l.leave(l.jump(to)) }

func (l *flattener) newLabel() *label {
	l.lastID++
	return &label{id: l.lastID, loops: l.loops}
}

func (l *flattener) place(at *label) {
	at.index = len(l.instrs)
	l.add(&instr{label: at})
}

// scoped calls flatten, whose variables end with it.
func (l *flattener) scoped(flatten func()) {
	outer := l.end
	l.end = l.newLabel()
	flatten()
	l.place(l.end)
	l.end = outer
}

func (l *flattener) newVariable(t types.Type) *variable {
	l.lastID++
	v := &variable{id: l.lastID, typ: t, typeText: l.spell(t), scope: l.end}
	l.variables = append(l.variables, v)
	return v
}

// declare returns the variable for obj, or nil if obj is nil or blank.
func (l *flattener) declare(obj types.Object) *variable {
	source, ok := obj.(*types.Var)
	if !ok || obj.Name() == "_" && source.Kind() != types.ResultVar {
		return nil
	}
	t, boxed := l.typeOf(source), l.needsBox(l.f, source)
	if boxed {
		t = types.NewPointer(t)
	}
	v := l.newVariable(t)
	v.name, v.boxed, l.vars[obj] = strings.TrimLeft(obj.Name(), "_"), boxed, v
	return v
}

// declareAs is declare for a variable whose type is written in the function's signature.
func (l *flattener) declareAs(obj *types.Var, typeText string) *variable {
	v := l.declare(obj)
	v.typeText = typeText
	if v.boxed {
		v.typeText = "*" + typeText
	}
	return v
}

// temps adds a declaration of temporaries, which take the values of rhs.
func (l *flattener) temps(rhs code, list ...types.Type) []*variable {
	vars := make([]*variable, len(list))
	for i, t := range list {
		vars[i] = l.newVariable(t)
	}
	l.add(&instr{defs: vars, code: rhs})
	return vars
}

func (l *flattener) temp(rhs code, t types.Type) *variable { return l.temps(rhs, t)[0] }

// jump returns a statement that goes to a label, and closes the loops that it leaves.
func (l *flattener) jump(to *label) code {
	if n := l.loops - to.loops; n > 0 {
		return l.format("{ §f.§defers.CloseLoops(%v, %v); %v }", l.co, l.sprintf("%d", n), to)
	}
	return l.format("%v", to)
}

// targetOf returns where s goes, or nil if that is inside a statement that is copied.
func (l *flattener) targetOf(s *ast.BranchStmt) *label {
	if s.Tok == token.GOTO {
		return l.labels[l.info.Uses[s.Label]]
	}
	for n := l.Parent[s]; ; n = l.Parent[n] {
		switch n.(type) {
		case *ast.ForStmt, *ast.RangeStmt:
		case *ast.SwitchStmt, *ast.TypeSwitchStmt, *ast.SelectStmt:
			if s.Tok == token.CONTINUE {
				continue
			}
		default:
			continue
		}
		if named, _ := l.Parent[n].(*ast.LabeledStmt); s.Label == nil || named != nil && named.Label.Name == s.Label.Name {
			stmt, _ := n.(ast.Stmt)
			to := l.exits[stmt]
			return map[token.Token]*label{token.BREAK: to.onBreak, token.CONTINUE: to.onContinue, token.FALLTHROUGH: to.onFallthrough}[s.Tok]
		}
	}
}
