//go:build !js

package project_test

import (
	"go/ast"
	"go/token"
	"testing"
)

func TestAnIfTestsWhatItsInitializerMadeAndNothingElse(t *testing.T) {
	fset := token.NewFileSet()
	for _, name := range files(t, ".go") {
		for n := range ast.Preorder(parse(t, fset, name, 0)) {
			if s, ok := n.(*ast.IfStmt); ok && s.Init != nil && !makes(s.Init, s.Cond) {
				t.Errorf("%s: write the initializer as a statement of its own", fset.Position(s.Pos()))
			}
		}
	}
}

// makes reports whether init only sets plain variables, and cond uses one of them.
func makes(init ast.Stmt, cond ast.Expr) (used bool) {
	set, ok := init.(*ast.AssignStmt)
	if !ok || set.Tok != token.DEFINE && set.Tok != token.ASSIGN {
		return false
	}
	for _, left := range set.Lhs {
		variable, ok := left.(*ast.Ident)
		if !ok {
			return false
		}
		for n := range ast.Preorder(cond) {
			id, ok := n.(*ast.Ident)
			used = used || ok && id.Name == variable.Name
		}
	}
	return used
}
