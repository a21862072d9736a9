package compiler

import (
	"fmt"
	"go/ast"
	"go/types"

	"github.com/futures/futures/internal/analysis/bodies"
)

// The twin of a method is a function, so that no type gains a method. Its caller must
// therefore select the embedded fields that Go selects by itself. Other packages cannot name
// an unexported one, so its own package declares an accessor, which returns its address.

// receiver returns the first argument of the twin of the method fn, which sel selects.
func (c *compiler) receiver(sel *ast.SelectorExpr, fn *types.Func, source func(ast.Node) code) code {
	recv, t, addressable := c.format("(%v)", source(sel.X)), c.info.TypeOf(sel.X), c.info.Types[sel.X].Addressable()
	for _, field := range c.Embedded(sel) {
		if field.Accessor == "" {
			recv, t, addressable = c.format("%v.%v", recv, field.Name()), field.Type(), addressable || isPointer(t)
			continue
		}
		if !isPointer(t) && addressable {
			recv = c.format("&%v", recv)
		} else if !isPointer(t) {
			recv = c.format("§async.AsynccCopy(%v)", recv)
		}
		recv, t, addressable = c.format("(*%v%v(%v))", c.qualifier(field.Pkg()), field.Accessor, recv), field.Type(), true
	}
	if wantsPointer(fn) && !isPointer(t) {
		return c.format("&%v", recv)
	} else if !wantsPointer(fn) && isPointer(t) {
		return c.format("*%v", recv)
	}
	return recv
}

// accessors returns those of the types that decl declares, if any.
func (c *compiler) accessors(decl ast.Decl) (decls string) {
	group, _ := decl.(*ast.GenDecl)
	if group == nil {
		return ""
	}
	for _, spec := range group.Specs {
		if spec, ok := spec.(*ast.TypeSpec); ok && spec.Name.Name != "_" && !spec.Assign.IsValid() {
			for _, field := range bodies.HiddenFields(c.info.Defs[spec.Name]) {
				decls += c.accessor(spec, field)
			}
		}
	}
	return decls
}

// accessor returns "" if the field's type cannot be named.
func (c *compiler) accessor(spec *ast.TypeSpec, field *types.Var) string {
	owner, _ := c.info.Defs[spec.Name].Type().(*types.Named)
	s, args := c.spellerAt(spec.Type), ""
	for param := range owner.TypeParams().TypeParams() {
		if param.Obj().Name() == "_" || param.Obj().Name() == spec.Name.Name {
			return ""
		}
		args += param.Obj().Name() + ","
	}
	result := s.spell(field.Type())
	if result == "" {
		return ""
	}
	return fmt.Sprintf("\n%sfunc %s%s", c.at(spec.Pos()), bodies.Accessor(owner.Obj(), field), bracketed(c.typeParams(spec.TypeParams))) +
		c.sprintf("(§x *%s%s) *%s { return &§x.%s }\n", spec.Name.Name, bracketed(args), result, field.Name())
}
