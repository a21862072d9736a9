package bodies

import (
	"fmt"
	"go/ast"
	"go/types"
	"go/version"
	"slices"
)

// This file follows a Co from its parameter to every use.

// goroutineState lists the functions whose effect on their goroutine outlasts the call. A
// compiled body shares its goroutine with other tasks.
var goroutineState = []string{
	"runtime.LockOSThread", "runtime.UnlockOSThread", "runtime/pprof.SetGoroutineLabels",
	"runtime/trace.StartRegion", "runtime/debug.SetPanicOnFault",
}

// checkForm looks for what rules f out, whatever it does with its Co.
func (p *Package) checkForm(f *Func) {
	_, declared := f.Node.(*ast.FuncDecl)
	copied := declared || f.Valued
	ast.Inspect(f.Body, func(n ast.Node) bool {
		switch n := n.(type) {
		case *ast.FuncLit:
			if !copied && p.byNode[n] != nil {
				return false
			}
		case *ast.Ident:
			if fn, ok := p.Info.Uses[n].(*types.Func); ok && slices.Contains(goroutineState, fn.FullName()) {
				f.needStack(fmt.Sprintf("%s at %s needs a goroutine of its own", fn.FullName(), p.Where(n)))
			}
		case *ast.TypeSpec:
			if copied && !n.Assign.IsValid() {
				f.needStack(fmt.Sprintf("a compiled copy would have a different type %s than the one at %s; declare it outside", n.Name.Name, p.Where(n)))
			}
		}
		return true
	})
	for _, file := range p.Files {
		if v := p.Info.FileVersions[file]; file.Pos() <= f.Node.Pos() && f.Node.Pos() < file.End() && v != "" && version.Compare(v, "go1.22") < 0 {
			f.needStack("its file is written for " + v)
		}
	}
}

// followCo finds the calls through which f may suspend.
func (p *Package) followCo(f *Func) {
	for _, id := range p.Uses[f.Co] {
		parent, child := p.Outer(id)
		switch parent := parent.(type) {
		case *ast.SelectorExpr, *ast.BinaryExpr: // no method of a Co suspends
			continue
		case *ast.CallExpr:
			if parent.Fun != child && !p.Info.Types[parent.Fun].IsType() {
				p.followCall(f, parent, child)
				continue
			}
		case *ast.AssignStmt:
			if blank, ok := parent.Lhs[0].(*ast.Ident); ok && len(parent.Lhs) == 1 && blank.Name == "_" {
				continue
			}
		}
		f.needStack(fmt.Sprintf("%s is stored or changed at %s", id.Name, p.Where(id)))
	}
	for _, id := range p.Uses[f.Yield] {
		if call := p.CallOf(id); call != nil {
			f.calls = append(f.calls, &Wait{Kind: Yield, Call: call})
		} else {
			f.needStack(fmt.Sprintf("%s is used as a function value at %s", id.Name, p.Where(id)))
		}
	}
}

// CallOf returns the call of which n is the function, or nil.
func (p *Package) CallOf(n ast.Node) *ast.CallExpr {
	parent, child := p.Outer(n)
	if call, ok := parent.(*ast.CallExpr); ok && call.Fun == child {
		return call
	}
	return nil
}

var libraryWaits = map[string]WaitKind{
	"async.Await": Await, "async.TryAwait": TryAwait, "async.Sleep": Sleep, "stream.Iter": Iter, "stream.TryIter": TryIter,
}

// followCall takes a call that has the Co of f as its argument arg.
func (p *Package) followCall(f *Func, call *ast.CallExpr, arg ast.Node) {
	passed := fmt.Sprintf("%s is passed to %s at %s", f.Co.Name(), p.describe(call.Fun), p.Where(call))
	w := &Wait{Kind: Call, Call: call, Callee: p.Static(call.Fun)}
	obj, declared := p.Info.Uses[p.FuncName(call.Fun)], w.Callee
	if _, sel := p.Selection(call.Fun); sel != nil && sel.Kind() == types.MethodExpr {
		w.Callee = p.plainMethod(sel)
		if w.Callee == nil {
			f.needStack(passed)
			return
		}
	}
	if w.Callee != nil {
		obj = w.Callee
	}
	w.local = p.byObject[obj]
	if obj == nil {
		w.local = p.byNode[ast.Unparen(call.Fun)]
	}
	name := LibraryName(obj)
	switch kind, isWait := libraryWaits[name]; {
	case !p.isCoParameter(call, arg, declared), w.local != nil && w.local.Valued:
		f.needStack(passed)
	case name == "async.SpawnLocal" || name == "async.GoLocal":
	case isWait:
		w.Kind, f.calls = kind, append(f.calls, w)
	case w.local == nil && w.Callee != nil && hasTwin(Quiet, w.Callee):
	case w.local == nil && (w.Callee == nil || !hasTwin(Compiled, w.Callee)):
		f.needStack(passed)
	case w.Callee != nil && !p.Reachable(call.Fun, w.Callee):
		f.needStack(p.unreachable(call.Fun))
	default:
		f.calls = append(f.calls, w)
		if w.local != nil {
			f.needs = append(f.needs, need{w.local, passed + ", which is on a stack"})
		}
	}
}

// plainMethod returns the method of an expression such as T.M, if its twin can take the
// same arguments. Otherwise it returns nil.
func (p *Package) plainMethod(sel *types.Selection) *types.Func {
	fn, _ := sel.Obj().(*types.Func)
	if fn.Pkg() != p.Types || fn != fn.Origin() || !types.Identical(sel.Recv(), fn.Signature().Recv().Type()) {
		return nil
	}
	return fn
}

// isCoParameter reports whether arg goes to a parameter that is declared as a Co, and not
// to an interface or a type parameter. callee may be nil.
func (p *Package) isCoParameter(call *ast.CallExpr, arg ast.Node, callee *types.Func) bool {
	sig, _ := p.Info.TypeOf(call.Fun).Underlying().(*types.Signature)
	if callee != nil {
		sig = callee.Signature()
	}
	i := slices.IndexFunc(call.Args, func(e ast.Expr) bool { return e == arg })
	return sig != nil && i < sig.Params().Len() && isCo(sig.Params().At(i).Type())
}

// placeWaits records where f suspends, and checks that it can be resumed there.
func (p *Package) placeWaits(f *Func) {
	for _, w := range f.calls {
		if w.local != nil && w.local.Quiet {
			continue
		}
		if w.local != nil && w.Callee == nil {
			w.local.needs = append(w.local.needs, need{f, "it is called from a function on a stack at " + p.Where(w.Call)})
			_, f.Entangled = f.Node.(*ast.FuncDecl)
			if f.Valued { // its ordinary form could not call the compiled closure
				f.needStack("it is used as a function value, and passes its Co to the closure at " + p.Where(w.Call))
			}
		}
		var at ast.Node = w.Call
		if w.Kind == Iter || w.Kind == TryIter {
			parent, child := p.Outer(w.Call)
			if loop, ok := parent.(*ast.RangeStmt); !ok || loop.X != child {
				f.needStack(fmt.Sprintf("%s at %s is not ranged over at once", p.describe(w.Call.Fun), p.Where(w.Call)))
				continue
			}
			at = parent
		}
		p.placeWait(f, at, w)
	}
}

func (p *Package) placeWait(f *Func, at ast.Node, w *Wait) {
	f.Waits[at] = w
	switch parent, _ := p.Outer(at); parent.(type) {
	case *ast.DeferStmt:
		f.needStack("it awaits inside the deferred call at " + p.Where(at))
	case *ast.GoStmt:
		f.needStack("its Co is used on another goroutine at " + p.Where(at))
	}
	for n := at; n != f.Node; n = p.Parent[n] {
		if lit, ok := n.(*ast.FuncLit); ok {
			p.placeClosure(f, lit)
			return
		}
		f.Suspends[n] = true
		if loop, ok := p.Parent[n].(*ast.RangeStmt); ok && n != loop.X && p.rangesOverAFunction(f, loop) {
			f.needStack("it awaits inside the range over a function at " + p.Where(loop))
		}
	}
}

// rangesOverAFunction leaves out the ranges over a stream of f.
func (p *Package) rangesOverAFunction(f *Func, loop *ast.RangeStmt) bool {
	_, isFunc := Core(p.Info.TypeOf(loop.X)).(*types.Signature)
	return isFunc && !slices.ContainsFunc(f.calls, func(w *Wait) bool {
		return (w.Kind == Iter || w.Kind == TryIter) && w.Call == ast.Unparen(loop.X)
	})
}

// Core returns the underlying type of t. For a type parameter, that is the first one that its
// constraint allows.
func Core(t types.Type) types.Type {
	if list := allowed(t); len(list) > 0 {
		return list[0]
	}
	return t.Underlying()
}

// allowed returns the underlying types that t stands for, or nil if it names none.
func allowed(t types.Type) (list []types.Type) {
	switch u := t.Underlying().(type) {
	case *types.Union:
		for term := range u.Terms() {
			more := allowed(term.Type())
			if more == nil {
				return nil
			}
			list = append(list, more...)
		}
	case *types.Interface:
		for embedded := range u.EmbeddedTypes() {
			more := allowed(embedded)
			if list == nil {
				list = more
			} else if more != nil {
				list = slices.DeleteFunc(list, func(a types.Type) bool {
					return !slices.ContainsFunc(more, func(b types.Type) bool { return types.Identical(a, b) })
				})
			}
		}
	default:
		list = []types.Type{u}
	}
	return list
}
