package compiler

import (
	"fmt"
	"go/ast"
	"go/types"
	"path"
	"strings"

	"github.com/futures/futures/internal/analysis/bodies"
)

// This file gives a compiled body the name that it has in a plain build.

// plainName returns the name that the Go compiler gives the function n, which is the name of
// its task. It is empty for a literal that is in no declared function.
func (c *compiler) plainName(n ast.Node) string {
	name := c.symbol(n)
	if decl, ok := n.(*ast.FuncDecl); ok && decl.Recv != nil {
		name += "-fm" // a method value
	}
	return name
}

// runtimeName returns the name of a function or a type as the runtime writes it.
func runtimeName(name string, params *types.TypeParamList) string {
	if params.Len() > 0 {
		return name + "[...]"
	}
	return name
}

func (c *compiler) symbol(n ast.Node) string {
	if decl, ok := n.(*ast.FuncDecl); ok {
		fn, _ := c.info.Defs[decl.Name].(*types.Func)
		name := runtimeName(fn.Name(), fn.Signature().TypeParams())
		if recv := bodies.Receiver(fn); recv != nil {
			owner := runtimeName(recv.Obj().Name(), recv.TypeParams())
			if wantsPointer(fn) {
				owner = "(*" + owner + ")"
			}
			name = owner + "." + name
		}
		return strings.ReplaceAll(path.Base(c.pkg.Path()), ".", "%2e") + "." + name
	}
	outer, stem := c.Parent[n], ""
	for ; ; outer = c.Parent[outer] {
		if _, ok := outer.(*ast.FuncDecl); ok {
			stem = "func"
		} else if outer == nil {
			return ""
		} else if _, ok := outer.(*ast.FuncLit); !ok {
			continue
		}
		break
	}
	number := 0
	ast.Inspect(outer, func(other ast.Node) bool {
		_, isLiteral := other.(*ast.FuncLit)
		if isLiteral = isLiteral && other != outer; isLiteral && other.Pos() <= n.Pos() {
			number++
		}
		return !isLiteral
	})
	if name := c.symbol(outer); name != "" {
		return fmt.Sprintf("%s.%s%d", name, stem, number)
	}
	return ""
}
