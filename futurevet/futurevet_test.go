//go:build !js

package futurevet

import (
	"path/filepath"
	"testing"

	"golang.org/x/tools/go/analysis"
	"golang.org/x/tools/go/analysis/analysistest"
)

// check runs a on the package testdata/name, and compares what it reports with
// the "want" comments there, and its fixes with the .golden files. The package
// is loaded as a part of this module, so it imports the real library.
func check(t *testing.T, a *analysis.Analyzer, name string) {
	t.Helper()
	t.Parallel()
	root, err := filepath.Abs("..")
	if err != nil {
		t.Fatal(err)
	}
	analysistest.RunWithSuggestedFixes(t, root, a, "./futurevet/testdata/"+name)
}
