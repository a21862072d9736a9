package bodies

import (
	"go/ast"
	"go/types"
	"slices"
)

// This file answers questions that hold whether or not a function can be compiled.

// WaitsAt reports whether n is itself a wait: an await or a sleep, the yield of a generator,
// or a range over a stream. It does not look into the functions that n calls.
func (p *Package) WaitsAt(n ast.Node) bool {
	switch n := n.(type) {
	case *ast.RangeStmt:
		call, ok := ast.Unparen(n.X).(*ast.CallExpr)
		if ok {
			kind := libraryWaits[LibraryName(p.Callee(call))]
			return kind == Iter || kind == TryIter
		}
	case *ast.CallExpr:
		callee := p.Callee(n)
		kind, isWait := libraryWaits[LibraryName(callee)]
		return isWait && kind != Iter && kind != TryIter || p.yields[callee]
	}
	return false
}

// Callee returns the function, method or variable that call names, or nil.
func (p *Package) Callee(call *ast.CallExpr) types.Object { return p.Info.Uses[p.FuncName(call.Fun)] }

// References returns where the declared function or the literal fn is used in this package.
// A literal that is the value of a local variable is used wherever that variable is.
func (p *Package) References(fn ast.Node) (refs []ast.Expr) {
	g := p.newFunc(fn)
	if _, isLiteral := fn.(*ast.FuncLit); isLiteral {
		return p.references(g)
	}
	for _, id := range p.Uses[g.Object] {
		refs = append(refs, p.reference(id))
	}
	return refs
}

// reference returns the name of a function with its qualifier, receiver and type arguments.
func (p *Package) reference(id *ast.Ident) ast.Expr {
	for ref := ast.Expr(id); ; {
		parent, _ := p.Outer(ref)
		outer, ok := parent.(ast.Expr)
		if !ok || p.FuncName(outer) != id {
			return ref
		}
		ref = outer
	}
}

// Around returns the innermost declared function or literal that holds n, or nil.
func (p *Package) Around(n ast.Node) ast.Node {
	for {
		switch n = p.Parent[n]; n.(type) {
		case nil, *ast.FuncDecl, *ast.FuncLit:
			return n
		}
	}
}

// ArgumentOf returns the call that has e as an argument, or nil.
func (p *Package) ArgumentOf(e ast.Node) *ast.CallExpr {
	parent, child := p.Outer(e)
	if call, ok := parent.(*ast.CallExpr); ok && call.Fun != child {
		return call
	}
	return nil
}

// HasOptions reports whether call makes a body, and gives it options.
func (p *Package) HasOptions(call *ast.CallExpr) bool {
	l := p.Launches[call]
	return l != nil && slices.Index(call.Args, l.Body) < len(call.Args)-1
}
