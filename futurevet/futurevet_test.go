//go:build !js

package futurevet

import (
	"go/ast"
	"path/filepath"
	"slices"
	"testing"

	"golang.org/x/tools/go/analysis"
	"golang.org/x/tools/go/analysis/analysistest"
)

// TestRules runs each rule on the package in testdata that has its name. It compares what the
// rule reports with the "want" comments there, and its fixes with the .golden files. The packages
// are loaded as a part of this module, so they import the real library.
//
// Loading their dependencies takes nearly all the time, so one analyzer stands for all the rules.
func TestRules(t *testing.T) {
	rules := map[string]*analysis.Analyzer{
		"sleepfix":      blockingAnalyzer,
		"directivefile": blockingAnalyzer,
		"directive":     everyCall,
	}
	for _, rule := range Analyzers {
		rules[rule.Name] = rule
	}
	all := &analysis.Analyzer{
		Name: "all",
		Doc:  "run the rule that a package is for",
		Run: func(pass *analysis.Pass) (any, error) {
			if pass.Pkg.Name() == "main" { // go test has generated it
				return nil, nil
			}
			own := *pass
			own.Analyzer, own.ResultOf = rules[pass.Pkg.Name()], map[*analysis.Analyzer]any{}
			for _, required := range own.Analyzer.Requires {
				own.ResultOf[required] = pass.ResultOf[required]
			}
			return own.Analyzer.Run(&own)
		},
	}
	var packages []string
	for name, rule := range rules {
		packages = append(packages, "./futurevet/testdata/"+name)
		for _, required := range rule.Requires {
			if !slices.Contains(all.Requires, required) {
				all.Requires = append(all.Requires, required)
			}
		}
	}
	root, err := filepath.Abs("..")
	if err != nil {
		t.Fatal(err)
	}
	analysistest.RunWithSuggestedFixes(t, root, all, packages...)
}

// everyCall shows which lines a directive covers.
var everyCall = &analysis.Analyzer{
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
}
