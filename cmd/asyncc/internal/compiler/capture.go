package compiler

import (
	"cmp"
	"go/ast"
	"go/types"
	"strings"
)

// This file keeps the variables that a body captures in its frame. Its step function then
// captures nothing, and Go allocates no closure for it.

// largestCopy is the size of the largest variable that a frame copies. A Go closure has the same limit.
const largestCopy = 128

// capture declares the variables of other functions that the literal uses. The frame starts
// with a copy of each, or with its address if it may change. One that is large, or whose
// type cannot be named, is left for Go to capture.
func (l *flattener) capture() {
	for n := range ast.Preorder(l.f.Body) {
		id, _ := n.(*ast.Ident)
		source, ok := l.info.Uses[id].(*types.Var)
		if !ok || l.vars[source] != nil || !l.isOuter(source) || l.FuncOf(source) != nil {
			continue
		}
		t, boxed := source.Type(), l.changes[source]&(assigned|addressed) != 0 || source.Kind() == types.ResultVar
		if boxed {
			t = types.NewPointer(t)
		}
		if l.spell(t) == "" || !isSized(t) || l.Sizes.Sizeof(t) > largestCopy {
			continue
		}
		v := l.newVariable(t)
		v.name, v.boxed, l.vars[source] = strings.TrimLeft(source.Name(), "_"), boxed, v
		l.captures = append(l.captures, source)
		l.add(&instr{keeps: []*variable{v}}) // even if only dead code uses it
	}
}

// isOuter reports whether v is a variable of a function around this one.
func (l *flattener) isOuter(v *types.Var) bool {
	inside := l.f.Node.Pos() <= v.Pos() && v.Pos() < l.f.Node.End()
	return !inside && v.Kind() != types.PackageVar && v.Kind() != types.FieldVar
}

// firstFrame returns the argument that follows the step function and holds the captures, if any.
func (l *flattener) firstFrame() string {
	var fields string
	for _, source := range l.captures {
		v, value := l.vars[source], cmp.Or(l.names[source], source.Name())
		if v.boxed {
			value = "&" + value
		}
		fields += v.field.name + ": " + value + ", "
	}
	if fields == "" {
		return ""
	}
	return ", " + l.frameType() + l.at(l.f.Node.Pos()) + "{" + fields + "}"
}
