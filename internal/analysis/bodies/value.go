package bodies

import (
	"fmt"
	"go/ast"
	"go/types"
	"slices"
)

// A body that is passed around as a value may be launched or called, by code that cannot be
// seen. So it stays an ordinary function, and gives its compiled form to a launch that asks.

// A Value is a place where a declared function that can be a body is used as a value.
type Value struct {
	Callee *types.Func // nil for the method of an interface
	Func   *Func       // the body, if it is in this package
	stack  string
}

// Stack says why the value needs a stack when it is launched, or is empty.
func (v *Value) Stack() string {
	if v.stack == "" && v.Func != nil {
		return v.Func.Stack
	}
	return v.stack
}

// isBody reports whether a launch can take a function of this signature.
func isBody(sig *types.Signature) bool {
	results := sig.Results()
	return isGenerator(sig) || sig.Params().Len() == 1 && isCo(sig.Params().At(0).Type()) &&
		(results.Len() < 2 || results.Len() == 2 && types.Identical(results.At(1).Type(), types.Universe.Lookup("error").Type()))
}

// canAnswer reports whether a function that is written with this signature can be a body, and
// can name its own twin.
func canAnswer(sig *types.Signature) bool {
	for param := range sig.TypeParams().TypeParams() {
		if param.Obj().Name() == "_" {
			return false
		}
	}
	return isBody(sig)
}

func isGenerator(sig *types.Signature) bool {
	if sig.Params().Len() != 2 || sig.Results().Len() > 0 || !isCo(sig.Params().At(0).Type()) {
		return false
	}
	yield, ok := types.Unalias(sig.Params().At(1).Type()).(*types.Signature)
	return ok && yield.Params().Len() == 1 && yield.Results().Len() == 0 && !yield.Variadic()
}

// Answer returns the compiled form that f gives to a launch that asks, or nil.
func (f *Func) Answer() *Func {
	_, declared := f.Node.(*ast.FuncDecl)
	if !canAnswer(f.Sig) || !declared && !f.Valued {
		return nil
	}
	if declared && isGenerator(f.Sig) {
		f = f.Generator
	}
	if f == nil || f.Stack != "" {
		return nil
	}
	return f
}

// prepareValue gets f ready for being launched as a value, if it may be.
func (p *Package) prepareValue(f *Func) {
	if !canAnswer(f.Sig) {
		return
	}
	if _, isLiteral := f.Node.(*ast.FuncLit); isLiteral {
		f.Valued = slices.ContainsFunc(p.references(f), p.isValue)
		if f.Valued && isGenerator(f.Sig) {
			f.Yield = f.Sig.Params().At(1)
		}
	} else if isGenerator(f.Sig) && (f.Object.Exported() || slices.ContainsFunc(p.References(f.Node), p.isValue)) {
		f.Generator = p.newRoot(f.Node)
		f.Generator.Yield = f.Sig.Params().At(1)
	}
}

// isValue reports whether the function e is neither called nor launched where it stands.
func (p *Package) isValue(e ast.Expr) bool {
	if call := p.ArgumentOf(e); call != nil {
		i, launches := bodyArgument[LibraryName(p.Callee(call))]
		return !launches || i >= len(call.Args) || ast.Unparen(call.Args[i]) != ast.Unparen(e)
	}
	return p.CallOf(e) == nil
}

// addIfItIsAValue takes a use of the function fn.
func (p *Package) addIfItIsAValue(id *ast.Ident, fn *types.Func) {
	e := p.reference(id)
	if LibraryName(fn) == "stream.Generate" && p.CallOf(e) == nil { // it cannot ask a body by itself
		p.Indirect[e] = "stream.Generate is used as a function value"
	}
	t := p.Info.TypeOf(e)
	if instance, ok := p.Info.Instances[id]; ok {
		t = instance.Type
	}
	if sig, ok := t.(*types.Signature); !ok || !isBody(sig) || !p.isValue(e) {
		return
	}
	v, kind := &Value{Callee: p.Static(e), Func: p.byObject[fn], stack: p.refused[e]}, Compiled
	if isGenerator(fn.Signature()) {
		kind = Generator
		if v.Func != nil {
			v.Func = v.Func.Generator
		}
	}
	if v.Callee == nil {
		v.stack = fmt.Sprintf("%s may be any method", p.describe(e))
	} else if !canAnswer(fn.Signature()) || v.Func == nil && !hasTwin(kind, fn) {
		v.stack = fmt.Sprintf("%s is not compiled for this use", p.describe(e))
	}
	p.Values[e] = v
}
