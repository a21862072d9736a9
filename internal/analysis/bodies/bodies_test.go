package bodies_test

import (
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"strings"
	"testing"

	"github.com/futures/futures/internal/analysis/bodies"
)

// stub is as much of package async as the tests need.
const stub = `package async
type Co struct{}
func Sleep(*Co, int) {}
func Proc(func(*Co), ...int) {}`

type importer struct{ async *types.Package }

func (i importer) Import(string) (*types.Package, error) { return i.async, nil }

func analyze(t *testing.T, path, src string, imports importer) *bodies.Package {
	t.Helper()
	fset := token.NewFileSet()
	file, err := parser.ParseFile(fset, "p.go", src, 0)
	if err != nil {
		t.Fatal(err)
	}
	files, info := []*ast.File{file}, &types.Info{
		Types: map[ast.Expr]types.TypeAndValue{}, Defs: map[*ast.Ident]types.Object{}, Uses: map[*ast.Ident]types.Object{},
	}
	pkg, err := (&types.Config{Importer: imports}).Check(path, fset, files, info)
	if err != nil {
		t.Fatal(err)
	}
	return bodies.Find(fset, files, pkg, info, nil)
}

func find(t *testing.T, decls string) *bodies.Package {
	t.Helper()
	const path = bodies.Module + "/async"
	return analyze(t, "p", "package p; import \""+path+"\"\n"+decls, importer{analyze(t, path, stub, importer{}).Types})
}

func TestAFunctionNeedsAStackOnlyIfItsCoCannotBeFollowed(t *testing.T) {
	for body, why := range map[string]string{
		"async.Sleep(co, 1)":       "",
		"f(co)":                    "",
		"kept = co":                "co is",
		"keep(co)":                 "keep",
		"unknown(co)":              "unknown",
		"defer async.Sleep(co, 1)": "deferred call",
		"go async.Sleep(co, 1)":    "another goroutine",
	} {
		got := find(t, "func f(co *async.Co) { "+body+` }
			func keep(co *async.Co) { kept = co }
			var kept *async.Co
			var unknown func(*async.Co)`).Funcs[0].Stack
		if (got == "") != (why == "") || !strings.Contains(got, why) {
			t.Errorf("%s: the reason is %q, want %q in it", body, got, why)
		}
	}
}

func TestAFunctionIsQuietUnlessItsCallsLeadToAWait(t *testing.T) {
	p := find(t, `
		func quietCaller(co *async.Co) { quiet(co) }
		func quiet(co *async.Co) { quietCaller(co) }
		func caller(co *async.Co) { sleeper(co) }
		func sleeper(co *async.Co) { async.Sleep(co, 1) }`)
	for _, name := range []string{"quietCaller", "quiet", "caller", "sleeper"} {
		if f := p.FuncOf(p.Types.Scope().Lookup(name)); f.Quiet != strings.HasPrefix(name, "quiet") {
			t.Errorf("Quiet is %v for %s", f.Quiet, name)
		}
	}
}

func TestALaunchIsCompiledAskedOrLeftOnAStack(t *testing.T) {
	type verdict struct{ dynamic, onStack bool }
	for args, want := range map[string]verdict{
		"declared": {}, "func(*async.Co) {}": {}, "value": {dynamic: true}, "declared, 1": {onStack: true},
	} {
		p := find(t, "func declared(*async.Co) {}; func f(value func(*async.Co)) { async.Proc("+args+") }")
		var got []verdict
		for _, l := range p.Launches {
			got = append(got, verdict{l.Dynamic, l.Stack() != ""})
		}
		if len(got) != 1 || got[0] != want {
			t.Errorf("Proc(%s): got %+v, want %+v", args, got, want)
		}
	}
}
