//go:build !js

package compiler_test

import (
	"flag"
	"fmt"
	"go/ast"
	"go/build"
	"go/importer"
	"go/parser"
	"go/token"
	"go/types"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/futures/futures/cmd/asyncc/internal/compiler"
	"github.com/futures/futures/internal/analysis/bodies"
	"github.com/futures/futures/internal/tests/exectest"
)

var update = flag.Bool("update", false, "rewrite the golden files")

// A library imports the library's packages as asyncc leaves them, from their source.
type library struct {
	std      types.Importer
	packages map[string]*types.Package
	plain    bool // it leaves them as they are
}

var std = sync.OnceValue(importer.Default)

var compiled = sync.OnceValue(func() *library { return &library{std: std(), packages: map[string]*types.Package{}} })

func (l *library) Import(path string) (*types.Package, error) {
	dir, ours := strings.CutPrefix(path, bodies.Module)
	if !ours && strings.Contains(path, ".") {
		return importer.ForCompiler(token.NewFileSet(), "source", nil).Import(path)
	} else if !ours {
		return l.std.Import(path)
	} else if pkg := l.packages[path]; pkg != nil {
		return pkg, nil
	}
	found, err := build.ImportDir(filepath.Join("../../../..", dir), 0)
	if err != nil {
		return nil, err
	}
	in, out := l.input(path), new(compiler.Output)
	for _, name := range found.GoFiles {
		in.Files = append(in.Files, filepath.Join(found.Dir, name))
	}
	if !l.plain {
		if out, err = compiler.Compile(in); err != nil {
			return nil, err
		}
	}
	fset, files := token.NewFileSet(), make([]*ast.File, len(in.Files))
	for i, name := range in.Files {
		src := out.Files[name]
		if src == nil {
			src, _ = os.ReadFile(name) // a failure shows in the parse
		}
		files[i], err = parser.ParseFile(fset, name, src, 0)
		if err != nil {
			return nil, err
		}
	}
	l.packages[path], err = (&types.Config{Importer: l, IgnoreFuncBodies: true}).Check(path, fset, files, nil)
	return l.packages[path], err
}

func (l *library) input(path string, files ...string) compiler.Input {
	return compiler.Input{Path: path, Files: files, Importer: l, Sizes: types.SizesFor("gc", "amd64")}
}

// Each golden file holds what explain says of a source file, and the code that is generated.
func TestGoldenFiles(t *testing.T) {
	sources, _ := filepath.Glob("testdata/*.go")
	exectest.Equal(t, len(sources) > 0, true)
	for _, source := range sources {
		t.Run(filepath.Base(source), func(t *testing.T) {
			out, err := compiler.Compile(compiled().input("p", source))
			if err != nil {
				t.Fatal(err)
			}
			exectest.Equal(t, out.Warnings, nil)
			var got strings.Builder
			for _, r := range out.Reports {
				fmt.Fprintf(&got, "// %d: %s\n", r.Pos.Line, r.Text)
			}
			if code := out.Files[source]; code != nil && !strings.HasSuffix(source, "stacks.go") {
				fmt.Fprintf(&got, "\n%s", compiler.Readable(code))
			}
			golden := strings.TrimSuffix(source, ".go") + ".golden"
			if *update {
				exectest.Is(t, os.WriteFile(golden, []byte(got.String()), 0o644), nil)
			}
			want, err := os.ReadFile(golden)
			exectest.Is(t, err, nil)
			exectest.Equal(t, got.String(), string(want))
		})
	}
}

func compileSource(t *testing.T, l *library, src string) (*compiler.Output, error) {
	name := filepath.Join(t.TempDir(), "p.go")
	exectest.Is(t, os.WriteFile(name, []byte("package p\nimport \""+bodies.Module+"/async\"\n"+src), 0o644), nil)
	return compiler.Compile(l.input("p", name))
}

func TestCodeThatDoesNotTypeCheckIsLeftAlone(t *testing.T) {
	_, err := compileSource(t, compiled(), "func f(co *async.Co) { async.Sleep(co, missing) }")
	exectest.Contains(t, fmt.Sprint(err), "undefined: missing")
}

func TestAFailureLeavesOnlyItsFunctionOnAStack(t *testing.T) {
	out, err := compileSource(t, compiled(), `
func good(co *async.Co) { async.Sleep(co, 1) }
func bad(co *async.Co) {
	async.Sleep(co, 1)
	{
		type true = int // which the generated return cannot do without
		return
	}
}`)
	exectest.Is(t, err, nil)
	exectest.Equal(t, []bool{out.Reports[0].OnStack, out.Reports[1].OnStack}, []bool{false, true})
	exectest.Contains(t, strings.Join(out.Warnings, "\n"), "p.go:5: on a stack: asyncc failed on it")
}

func TestALibraryOfAnotherVersionIsLeftAlone(t *testing.T) {
	out, err := compileSource(t, &library{std: std(), packages: map[string]*types.Package{}, plain: true},
		"func f(co *async.Co) { async.Sleep(co, 1) }")
	exectest.Is(t, err, nil)
	exectest.Equal(t, len(out.Files), 0)
	exectest.Contains(t, strings.Join(out.Warnings, "\n"), "does not fit this version")
}
