//go:build !js

package futurevet

import (
	"go/ast"
	"testing"

	"golang.org/x/tools/go/analysis"
)

func TestTheDirectiveCoversOneLine(t *testing.T) {
	check(t, &analysis.Analyzer{
		Name: "calls",
		Doc:  "report every call",
		Run: func(pass *analysis.Pass) (any, error) {
			for n := range ast.Preorder(pass.Files[0]) {
				if _, ok := n.(*ast.CallExpr); ok {
					report(pass, analysis.Diagnostic{Pos: n.Pos(), Message: "a call"})
				}
			}
			return nil, nil
		},
	}, "directive")
}
