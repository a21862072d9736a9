package bodies

import (
	"fmt"
	"go/ast"
	"go/types"
)

// A Launch is a call that makes a body of a function, such as async.Func.
type Launch struct {
	Name   string // such as "async.Func"
	Body   ast.Expr
	Func   *Func       // the body, if it is in this package
	Callee *types.Func // the body, if it is a declared function
	// Dynamic is set if the body is a function value, which is asked for its compiled form
	// when the program runs.
	Dynamic bool
	stack   string
}

// bodyArgument tells which argument of each launching function is the body.
var bodyArgument = map[string]int{
	"async.Func": 0, "async.Try": 0, "async.Do": 0, "async.Proc": 0, "stream.Generate": 0,
	"async.Spawn": 1, "async.SpawnLocal": 1, "async.Go": 1, "async.GoLocal": 1,
	"async.Run": 2, "async.Exec": 2,
}

// Stack says why the body needs a stack, or is empty.
func (l *Launch) Stack() string {
	if l.stack == "" && l.Func != nil {
		return l.Func.Stack
	}
	return l.stack
}

func (p *Package) addIfItLaunches(call *ast.CallExpr) {
	name := LibraryName(p.Info.Uses[p.FuncName(call.Fun)])
	i, ok := bodyArgument[name]
	if !ok || i >= len(call.Args) {
		return
	}
	l := &Launch{Name: name, Body: call.Args[i], Callee: p.Static(call.Args[i])}
	p.Launches[call] = l
	switch e := ast.Unparen(l.Body).(type) {
	case *ast.FuncLit:
		l.Func = p.byNode[e]
		l.Func.Launched = true
	case *ast.Ident:
		l.Func = p.byObject[p.Info.Uses[e]]
	}
	if l.Callee != nil {
		l.Func = p.byObject[l.Callee]
	}

	generates := name == "stream.Generate"
	if generates && l.Func != nil {
		p.yields[l.Func.Sig.Params().At(1)] = true
	}
	if l.Func != nil && l.Func.Valued {
		l.Func = nil
	}
	twin := Compiled
	if generates {
		twin = Generator
	}
	_, isMethod := p.Info.Uses[p.FuncName(l.Body)].(*types.Func)
	_, withOptions := p.Info.TypeOf(l.Body).(*types.Tuple)
	switch {
	case p.refused[call] != "":
		l.stack = p.refused[call]
	case withOptions:
		l.stack = "it is given options at " + p.Where(l.Body)
	case len(call.Args) > i+1:
		l.stack = "it is given options at " + p.Where(call.Args[i+1])
	case l.Callee == nil && l.Func == nil && !isMethod:
		l.Dynamic = true
	case l.Callee == nil && l.Func == nil:
		l.stack = fmt.Sprintf("the body is %s, which may be any function", p.describe(l.Body))
	case l.Func == nil && !hasTwin(twin, l.Callee):
		l.stack = fmt.Sprintf("the body is %s, which is not compiled for this use", p.describe(l.Body))
	case l.Callee != nil && !p.Reachable(l.Body, l.Callee):
		l.stack = p.unreachable(l.Body)
	case generates && l.Callee != nil && l.Func != nil:
		if l.Func.Generator == nil {
			l.Func.Generator = p.newRoot(l.Func.Node)
		}
		l.Func = l.Func.Generator
	}
	if l.Func != nil && l.Callee == nil {
		l.Func.needStack(l.stack)
	}
	if generates && l.stack == "" && l.Func != nil {
		l.Func.Yield = l.Func.Sig.Params().At(1)
	}
}

// addIfItHidesOptions takes a call that is no Launch, and yet may give a launching function
// options: through a function value, or among the results of another call.
func (p *Package) addIfItHidesOptions(call *ast.CallExpr) {
	fn, isDeclared := p.Callee(call).(*types.Func)
	if p.Launches[call] != nil || !p.Info.Types[call.Fun].IsValue() || len(call.Args) == 0 {
		return
	}
	if isDeclared {
		if _, launches := bodyArgument[LibraryName(fn)]; !launches {
			return
		}
	}
	last := call.Args[len(call.Args)-1]
	t := p.Info.TypeOf(last)
	if results, ok := t.(*types.Tuple); ok {
		t = results.At(results.Len() - 1).Type()
	} else if list, ok := t.Underlying().(*types.Slice); ok {
		t = list.Elem()
	}
	if named, ok := types.Unalias(t).(*types.Named); ok && LibraryName(named.Obj()) == "async.Option" {
		p.Indirect[last] = "it is given options at " + p.Where(last)
	}
}

func (p *Package) unreachable(e ast.Expr) string {
	return fmt.Sprintf("%s at %s is reached through a package or a field that this package cannot name", p.describe(e), p.Where(e))
}
