package bodies

import (
	"fmt"
	"go/ast"
	"go/types"
	"hash/crc32"
	"slices"
)

// A compiled package declares these for each function that takes a Co. Being in its export
// data, they tell other packages what has become of the function, and are never stale.
const (
	Compiled  = "_"          // the compiled form
	Generator = "Generator_" // the same, as the body of stream.Generate
	Quiet     = "Quiet_"     // a constant, if the function never suspends
)

// Twin returns the name of one of those for fn. A dot import brings in every exported name,
// so two twins may have the same one only where the source already has such a clash.
func Twin(kind string, fn *types.Func) string {
	name := fn.Name()
	if recv := Receiver(fn); recv != nil && fn.Exported() {
		name = member(recv.Obj(), name)
	} else if recv != nil {
		name = recv.Obj().Name() + "__" + name
	}
	if fn.Exported() {
		return "Asyncc" + kind + name
	}
	return "asyncc" + kind + name
}

// Accessor returns the name of the function that gives the address of one of HiddenFields.
func Accessor(owner types.Object, field *types.Var) string {
	return "AsynccField_" + member(owner, field.Name())
}

// member joins the names of a type and of its method or field. Other packages may have an
// unexported type of the same name, so the result then depends on the package too.
func member(owner types.Object, name string) string {
	name = owner.Name() + "__" + name
	if owner.Exported() {
		return name
	}
	return fmt.Sprintf("%s_%x", name, crc32.ChecksumIEEE([]byte(owner.Pkg().Path())))
}

func hasTwin(kind string, fn *types.Func) bool { return fn.Pkg().Scope().Lookup(Twin(kind, fn)) != nil }

// HiddenFields returns the unexported fields through which a type gets exported methods that take a Co.
func HiddenFields(owner types.Object) (fields []*types.Var) {
	s, ok := owner.Type().Underlying().(*types.Struct)
	if !ok {
		return nil
	}
	for method := range types.NewMethodSet(types.NewPointer(owner.Type())).Methods() {
		fn, _ := method.Obj().(*types.Func)
		takesCo := slices.ContainsFunc(slices.Collect(fn.Signature().Params().Variables()), func(v *types.Var) bool { return isCo(v.Type()) })
		if len(method.Index()) == 1 || !fn.Exported() || !takesCo {
			continue
		}
		if field := s.Field(method.Index()[0]); !field.Exported() && field.Pkg() == owner.Pkg() && !slices.Contains(fields, field) {
			fields = append(fields, field)
		}
	}
	return fields
}

// Imports reports whether generated code may refer to pkg. The Go compiler is given only the
// packages that the source imports.
func (p *Package) Imports(pkg *types.Package) bool {
	return pkg == p.Types || slices.Contains(p.Types.Imports(), pkg)
}

// Reachable reports whether generated code can call the twin of fn, which e stands for.
func (p *Package) Reachable(e ast.Expr, fn *types.Func) bool {
	return p.Imports(fn.Pkg()) && !slices.ContainsFunc(p.Embedded(e), func(f Field) bool { return p.isHidden(f.Var) && f.Accessor == "" })
}

func (p *Package) isHidden(field *types.Var) bool { return !field.Exported() && field.Pkg() != p.Types }

// A Field is an embedded one.
type Field struct {
	*types.Var
	Accessor string // set if this package cannot name the field, but can call that
}

// Embedded returns the fields through which the method that e stands for is promoted.
func (p *Package) Embedded(e ast.Expr) (path []Field) {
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
		f := Field{Var: s.Field(i)}
		if owner, ok := types.Unalias(t).(*types.Named); ok && p.isHidden(f.Var) && p.Imports(f.Pkg()) {
			pkg := f.Pkg().Scope()
			if name := Accessor(owner.Obj(), f.Var); pkg.Lookup(owner.Obj().Name()) == owner.Obj() && pkg.Lookup(name) != nil {
				f.Accessor = name
			}
		}
		path, t = append(path, f), f.Type()
	}
	return path
}
