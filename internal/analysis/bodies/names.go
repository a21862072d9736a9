package bodies

import (
	"go/ast"
	"go/types"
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

// withoutTypeArguments returns e without those, and without parentheses.
func (p *Package) withoutTypeArguments(e ast.Expr) ast.Expr {
	switch e := ast.Unparen(e).(type) {
	case *ast.IndexListExpr:
		return ast.Unparen(e.X)
	case *ast.IndexExpr:
		if p.Info.Types[e.Index].IsType() {
			return ast.Unparen(e.X)
		}
	}
	return ast.Unparen(e)
}

// FuncName returns the identifier that e consists of, without any qualifier, receiver or type
// arguments, or nil.
func (p *Package) FuncName(e ast.Expr) *ast.Ident {
	switch e := p.withoutTypeArguments(e).(type) {
	case *ast.Ident:
		return e
	case *ast.SelectorExpr:
		return e.Sel
	}
	return nil
}

// Selection returns the selection that e is, if it is a method or a field.
func (p *Package) Selection(e ast.Expr) (*ast.SelectorExpr, *types.Selection) {
	sel, _ := p.withoutTypeArguments(e).(*ast.SelectorExpr)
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
