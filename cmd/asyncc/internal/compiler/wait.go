package compiler

import (
	"go/ast"
	"go/types"
	"slices"

	"github.com/futures/futures/internal/analysis/bodies"
)

// wait adds a place where the function may suspend. step returns values of the given types and
// true, or else false, and is then evaluated again when the function is resumed.
func (l *flattener) wait(step code, keeps []*variable, list ...types.Type) []*variable {
	resume := l.newLabel()
	l.place(resume)
	resume.used, l.instrs[resume.index].resumes = true, true
	results := l.temps(step, list...)
	in := l.instrs[len(l.instrs)-1]
	in.waitAt, in.keeps = resume, keeps
	return results
}

// waitFor adds w, whose operands have been simplified, and returns its results.
func (l *flattener) waitFor(w *bodies.Wait) []*variable {
	call := w.Call
	l.here = call.Lparen
	switch w.Kind {
	case bodies.Await, bodies.TryAwait:
		return l.await(w)
	case bodies.Sleep:
		v := l.embed(support(l.async, "Sleep"))
		l.do("%v.AsynccInit(%v)", v.target(), l.source(call.Args[1]))
		l.wait(l.format("%vAsynccAwait(%v, &%v.Delay)", l.writtenQualifier(call.Fun), l.co, v), nil, unitType)
		return nil
	case bodies.Yield:
		f := l.temp(l.format("%v(%v)", l.source(call.Fun), l.sources(call.Args)), support(l.async, "FutureOfUnit"))
		l.wait(l.format("§async.AsynccAwait(%v, %v)", l.co, f), nil, unitType)
		return nil
	}
	return l.call(w)
}

// await adds an Await or a TryAwait.
func (l *flattener) await(w *bodies.Wait) []*variable {
	call := w.Call
	results, name := typesOf(l.info.TypeOf(call)), "Await"
	output := results[0]
	if w.Kind == bodies.TryAwait {
		output, name = support(l.async, "FutureResult", output), "TryAwait"
	}
	f, keeps := l.future(call.Args[1], output)
	step := l.format("%vAsyncc%v%v(%v, %v)", l.writtenQualifier(call.Fun), name, l.typeArguments(call.Fun, l.inner), l.co, f)
	if keeps == nil || l.wrapsOthers(call.Args[1]) || slices.ContainsFunc(results, func(t types.Type) bool { return l.spell(t) == "" }) {
		return l.wait(step, keeps, results...)
	}
	// The future's type is known, so its Poll can be called by name. See asynccDirect in package async.
	var declare code
	var names []code
	for _, t := range append(slices.Clip(results), boolType) {
		name := l.fresh("a")
		declare, names = l.format("%vvar %v %v; ", declare, name, l.spell(t)), append(names, text(name))
	}
	got := commas(names)
	vars := l.wait(got, keeps, results...)
	l.instrs[len(l.instrs)-1].before = l.format(
		"%vif §ctx := §async.AsynccDirect(%v, %v); §ctx != nil { %v = §async.Asyncc%ved(%v, %v.Poll(§ctx)) } else { %v = %v }; ",
		declare, l.co, f, got, name, l.co, keeps[0], got, step)
	return vars
}

// wrapsOthers reports whether e, a future in the frame, is given one that is not. That may be a
// body, and only one await in a nest can be direct, so it is left to the innermost.
func (l *flattener) wrapsOthers(e ast.Expr) bool {
	call, _ := ast.Unparen(e).(*ast.CallExpr)
	for i, arg := range call.Args {
		inner, _ := ast.Unparen(arg).(*ast.CallExpr)
		if l.takesFuture(l.Static(call.Fun), i) && (inner == nil || l.stateType(inner) == nil || l.wrapsOthers(inner)) {
			return true
		}
	}
	return false
}

// call adds a call of a function that is compiled too.
func (l *flattener) call(w *bodies.Wait) []*variable {
	var fun code
	var args []code
	if w.Callee != nil {
		fun, args = l.twinCall(bodies.Compiled, w.Callee, w.Call.Fun, l.source)
	} else {
		fun = l.source(w.Call.Fun)
	}
	if len(w.Call.Args) > 0 {
		args = append(args, l.sources(w.Call.Args))
	}
	sig, _ := l.info.TypeOf(w.Call.Fun).Underlying().(*types.Signature)
	callee := l.temps(l.format("%v(%v%v)", fun, commas(args), ellipsis(w.Call)), l.stepType(sig.Results()), anyType)
	if l.Recurses(w) {
		l.do("%v = §async.AsynccRecurse(%v, %v, %v)", callee[0].target(), l.co, l.level, callee[0])
	}
	return l.wait(l.format("%v(%v, &%v)", callee[0], l.co, callee[1]), nil, padded(sig.Results())...)[:sig.Results().Len()]
}

// future evaluates e, a future with the given output, and returns the code that gives it after
// a suspension too. That may depend on more variables than it names.
func (l *flattener) future(e ast.Expr, output types.Type) (f code, keeps []*variable) {
	if init, keeps := l.inFrame(e); init != nil {
		l.add(&instr{code: init})
		return l.format("&%v", keeps[0]), keeps
	}
	source := l.source(e)
	if l.info.Types[e].IsNil() {
		source = l.format("(%v)(nil)", l.mustSpell(support(l.async, "FutureFuture", output)))
	}
	return l.temp(source, support(l.async, "FutureFuture", output)).value(), nil
}

// inFrame is for a call of the library whose future can be a part of the frame. It returns the
// code that takes the place of the call, and the variables that hold the state of that future
// and of those inside it. For any other e it returns nil.
func (l *flattener) inFrame(e ast.Expr) (init code, state []*variable) {
	call, ok := ast.Unparen(e).(*ast.CallExpr)
	if !ok || l.moved[call] != nil {
		return nil, nil
	}
	fn, t := l.Static(call.Fun), l.stateType(call)
	if t == nil || l.spell(t) == "" || len(call.Args) == 1 && len(typesOf(l.info.TypeOf(call.Args[0]))) > 1 {
		return nil, nil
	}
	state = []*variable{l.embed(t)}
	var args []code
	if _, method := l.Selection(call.Fun); method != nil {
		_, args = l.twinCall("", fn, call.Fun, l.source)
	} else { // the call's own qualifier may be the only use of its import
		l.before = append(l.before, l.format("{ var _ *%v }; ", l.writtenType(call, t))...)
	}
	for i, arg := range call.Args {
		inner, more := l.armOf(call, arg)
		if l.takesFuture(fn, i) && !call.Ellipsis.IsValid() {
			inner, more = l.inFrame(arg)
		}
		if inner == nil {
			inner = l.source(arg)
		}
		args, state = append(args, inner), append(state, more...)
	}
	return l.format("%v.AsynccInit(%v%v)", state[0].target(), commas(args), ellipsis(call)), state
}

// stateType returns the type in which the library keeps the future of call in a frame, or nil.
// It is named for the function, and has its type arguments, or its receiver's.
func (l *flattener) stateType(call *ast.CallExpr) types.Type {
	fn := l.Static(call.Fun)
	if fn == nil || fn.Pkg() == nil || !isSupported(fn.Pkg().Path()) || !l.Reachable(call.Fun, fn) {
		return nil
	}
	name, args := fn.Name(), l.info.Instances[l.FuncName(call.Fun)].TypeArgs
	if _, method := l.Selection(call.Fun); method != nil {
		instance, _ := method.Obj().(*types.Func)
		name, args = bodies.Receiver(fn).Obj().Name()+name, bodies.Receiver(instance).TypeArgs()
	}
	t := support(fn.Pkg(), name, slices.Collect(args.Types())...)
	if t == nil || types.NewMethodSet(types.NewPointer(t)).Lookup(nil, "AsynccInit") == nil {
		return nil
	}
	return t
}

// writtenType spells the state type t of a function's call through the call's own qualifier.
func (l *flattener) writtenType(call *ast.CallExpr, t types.Type) string {
	return l.writtenQualifier(call.Fun) + l.spell(t)[len(l.qualifier(l.Static(call.Fun).Pkg())):]
}

// takesFuture reports whether argument i of fn is a future, which fn then owns.
func (l *flattener) takesFuture(fn *types.Func, i int) bool {
	params := fn.Signature().Params()
	t := params.At(min(i, params.Len()-1)).Type()
	if list, ok := t.(*types.Slice); ok && fn.Signature().Variadic() {
		t = list.Elem()
	}
	named, ok := t.(*types.Named)
	return ok && bodies.LibraryName(named.Obj()) == "future.Future"
}

func (l *flattener) embed(t types.Type) *variable {
	v := l.newVariable(t)
	v.embedded = true
	return v
}
