package futurevet

import (
	"go/ast"
	"go/token"
	"go/types"

	"golang.org/x/tools/go/analysis"
	"golang.org/x/tools/go/ast/inspector"

	"github.com/futures/futures/internal/analysis/bodies"
)

// This file has what the rules need in order to write their fixes.

// wrapFix returns a fix that puts text before and after n.
func wrapFix(message, before string, n ast.Node, after string) []analysis.SuggestedFix {
	return []analysis.SuggestedFix{{Message: message, TextEdits: []analysis.TextEdit{
		{Pos: n.Pos(), End: n.Pos(), NewText: []byte(before)},
		{Pos: n.End(), End: n.End(), NewText: []byte(after)},
	}}}
}

// renameFix returns a fix that makes call a call of another method or function of the same owner.
func renameFix(call *ast.CallExpr, name string) []analysis.SuggestedFix {
	sel, ok := call.Fun.(*ast.SelectorExpr)
	if !ok {
		return nil
	}
	return []analysis.SuggestedFix{{Message: "Call " + name, TextEdits: []analysis.TextEdit{
		{Pos: sel.Sel.Pos(), End: sel.Sel.End(), NewText: []byte(name)},
	}}}
}

// qualifier returns how the code at c refers to a package of the library, such as "async.".
func qualifier(pass *analysis.Pass, c inspector.Cursor, pkg string) (prefix string, imported bool) {
	name := codeOf(pass).importName(bodies.Module+"/"+pkg, c.Node().Pos())
	return name + ".", name != ""
}

// asyncOpening returns text such as "async.Await(co, " for the named function of package async,
// if the function around n takes a Co and both can be named there.
func (c *code) asyncOpening(name string, n ast.Node) (text string, ok bool) {
	f, async := c.FuncAt(c.Around(n)), c.importName(bodies.Module+"/async", n.Pos())
	if f == nil || async == "" || !c.isVisible(f.Co, n.Pos()) {
		return "", false
	}
	return async + "." + name + "(" + f.Co.Name() + ", ", true
}

// importName returns the name that the package at path has at pos, or "".
func (c *code) importName(path string, pos token.Pos) string {
	for _, file := range c.Files {
		for _, spec := range file.Imports {
			if name := c.Info.PkgNameOf(spec); name != nil && name.Imported().Path() == path && c.isVisible(name, pos) {
				return name.Name()
			}
		}
	}
	return ""
}

// isVisible reports whether the name of obj means obj at pos.
func (c *code) isVisible(obj types.Object, pos token.Pos) bool {
	_, found := c.Types.Scope().Innermost(pos).LookupParent(obj.Name(), pos)
	return found == obj
}
