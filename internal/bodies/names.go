package bodies

import (
	"go/ast"
	"go/types"
	"slices"
	"strings"
)

func isCo(t types.Type) bool {
	if ptr, ok := types.Unalias(t).(*types.Pointer); ok {
		named, ok := types.Unalias(ptr.Elem()).(*types.Named)
		return ok && LibraryName(named.Obj()) == "async.Co"
	}
	return false
}

// LibraryName returns a name such as "async.Await" for what is declared at the top level of
// a package of the library, and otherwise "".
func LibraryName(obj types.Object) string {
	if obj == nil || obj.Pkg() == nil || obj.Parent() != obj.Pkg().Scope() {
		return ""
	}
	if pkg, ok := strings.CutPrefix(obj.Pkg().Path(), Module+"/"); ok {
		return pkg + "." + obj.Name()
	}
	return ""
}

// FuncName returns the identifier that e consists of, without any qualifier, receiver or type
// arguments, or nil.
func (p *Package) FuncName(e ast.Expr) *ast.Ident {
	switch e := ast.Unparen(e).(type) {
	case *ast.Ident:
		return e
	case *ast.SelectorExpr:
		return e.Sel
	case *ast.IndexListExpr:
		return p.FuncName(e.X)
	case *ast.IndexExpr:
		if p.Info.Types[e.Index].IsType() {
			return p.FuncName(e.X)
		}
	}
	return nil
}

// Selection returns the selection that e is, if it is a method or a field.
func (p *Package) Selection(e ast.Expr) (*ast.SelectorExpr, *types.Selection) {
	sel, _ := ast.Unparen(e).(*ast.SelectorExpr)
	return sel, p.Info.Selections[sel]
}

// Static returns the function, or the method of a concrete type, that e stands for, or nil.
func (p *Package) Static(e ast.Expr) *types.Func {
	fn, _ := p.Info.Uses[p.FuncName(e)].(*types.Func)
	if _, sel := p.Selection(e); fn == nil || sel != nil && sel.Kind() != types.MethodVal {
		return nil
	}
	if recv := fn.Signature().Recv(); recv != nil && types.IsInterface(recv.Type()) {
		return nil
	}
	return fn.Origin()
}

// Receiver returns the type that fn is a method of, or nil.
func Receiver(fn *types.Func) *types.Named {
	if fn.Signature().Recv() == nil {
		return nil
	}
	t := types.Unalias(fn.Signature().Recv().Type())
	if ptr, ok := t.(*types.Pointer); ok {
		t = types.Unalias(ptr.Elem())
	}
	named, _ := t.(*types.Named)
	return named
}

// A compiled package declares these for each function that takes a Co. Being in its export
// data, they tell other packages what has become of the function, and are never stale.
const (
	Compiled  = "Asyncc_"          // the compiled form
	Generator = "AsynccGenerator_" // the same, as the body of stream.Generate
	Quiet     = "AsynccQuiet_"     // a constant, if the function never suspends
)

// Twin returns the name of one of those for fn.
func Twin(kind string, fn *types.Func) string {
	if recv := Receiver(fn); recv != nil {
		return kind + recv.Obj().Name() + "__" + fn.Name()
	}
	return kind + fn.Name()
}

func hasTwin(kind string, fn *types.Func) bool { return fn.Pkg().Scope().Lookup(Twin(kind, fn)) != nil }

// Imports reports whether generated code may refer to pkg. The Go compiler is given only the
// packages that the source imports.
func (p *Package) Imports(pkg *types.Package) bool {
	return pkg == p.Types || slices.Contains(p.Types.Imports(), pkg)
}

// Reachable reports whether generated code can call the twin of fn, which e stands for.
func (p *Package) Reachable(e ast.Expr, fn *types.Func) bool {
	for _, field := range p.Embedded(e) {
		if !field.Exported() && field.Pkg() != p.Types {
			return false
		}
	}
	return p.Imports(fn.Pkg())
}

// Embedded returns the fields through which the method that e stands for is promoted.
func (p *Package) Embedded(e ast.Expr) (path []*types.Var) {
	_, sel := p.Selection(e)
	if sel == nil {
		return nil
	}
	t := sel.Recv()
	for _, i := range sel.Index()[:len(sel.Index())-1] {
		if ptr, ok := t.Underlying().(*types.Pointer); ok {
			t = ptr.Elem()
		}
		s, _ := t.Underlying().(*types.Struct)
		path, t = append(path, s.Field(i)), s.Field(i).Type()
	}
	return path
}

// describe names the function that e stands for.
func (p *Package) describe(e ast.Expr) string {
	fn, ok := p.Info.Uses[p.FuncName(e)].(*types.Func)
	if !ok {
		return "the function value " + types.ExprString(e)
	}
	qualify := func(pkg *types.Package) string {
		if pkg == p.Types {
			return ""
		}
		return pkg.Name()
	}
	if recv := fn.Signature().Recv(); recv != nil {
		return "(" + types.TypeString(recv.Type(), qualify) + ")." + fn.Name()
	}
	return strings.TrimPrefix(qualify(fn.Pkg())+"."+fn.Name(), ".")
}
