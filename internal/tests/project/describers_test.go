//go:build !js

package project_test

import (
	"go/types"
	"slices"
	"strings"
	"testing"

	"golang.org/x/tools/go/packages"

	"github.com/futures/futures/internal/tests/exectest"
)

// undescribed holds the futures and streams that need no Describe, and why.
var undescribed = map[string]string{
	"executor.shard":     "it waits only for its pool to close",
	"futuretest.laterOp": "only the checker polls it",
	"futuretest.Probe":   "the name of its type says all",
	"stream.borrowed":    "its job describes the future",
}

func TestEveryFutureAndStreamDescribesItself(t *testing.T) {
	pkgs, err := packages.Load(&packages.Config{Mode: packages.NeedName | packages.NeedTypes | packages.NeedSyntax}, module+"...")
	exectest.Is(t, err, nil)
	var exempt []string
	for _, pkg := range pkgs {
		if pkg.Name == "main" || pkg.Name == "bench" || strings.Contains(pkg.PkgPath, "/examples/") {
			continue
		}
		for _, name := range pkg.Types.Scope().Names() {
			typ, ok := pkg.Types.Scope().Lookup(name).(*types.TypeName)
			if !ok {
				continue
			}
			methods := types.NewMethodSet(types.NewPointer(typ.Type()))
			if !polls(methods, "Poll") && !polls(methods, "PollNext") || methods.Lookup(nil, "Describe") != nil {
				continue
			}
			if name = pkg.Name + "." + name; undescribed[name] == "" {
				t.Errorf("%s needs a Describe method, or an entry in undescribed", name)
			} else {
				exempt = append(exempt, name)
			}
		}
	}
	for name := range undescribed {
		if !slices.Contains(exempt, name) {
			t.Errorf("%s needs no entry in undescribed", name)
		}
	}
}

// polls reports whether the named method takes one argument and returns a future.Poll.
func polls(methods *types.MethodSet, name string) bool {
	m := methods.Lookup(nil, name)
	if m == nil {
		return false
	}
	sig := m.Type().(*types.Signature)
	if sig.Params().Len() != 1 || sig.Results().Len() != 1 {
		return false
	}
	result, ok := types.Unalias(sig.Results().At(0).Type()).(*types.Named)
	return ok && result.Obj().Name() == "Poll"
}
