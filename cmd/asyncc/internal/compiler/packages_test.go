//go:build !js

package compiler_test

import (
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/futures/futures/cmd/asyncc/internal/compiler"
	"github.com/futures/futures/internal/analysis/bodies"
	"github.com/futures/futures/internal/tests/exectest"
)

// A program is packages of one file each, which import each other as asyncc leaves them.
type program struct {
	*testing.T
	file     string // the name of each package's file
	packages map[string]*types.Package
}

func newProgram(t *testing.T) *program {
	return &program{t, "p.go", map[string]*types.Package{}}
}

func (p *program) Import(path string) (*types.Package, error) {
	if pkg := p.packages[path]; pkg != nil {
		return pkg, nil
	}
	return compiled().Import(path)
}

// compile adds a package. In its source, "~/" stands for the library's path.
func (p *program) compile(path, src string) *compiler.Output {
	p.Helper()
	name, code := filepath.Join(p.TempDir(), p.file), []byte(strings.ReplaceAll(src, "~/", bodies.Module+"/"))
	exectest.Is(p.T, os.MkdirAll(filepath.Dir(name), 0o777), nil)
	exectest.Is(p.T, os.WriteFile(name, code, 0o666), nil)
	in := compiled().input(path, name)
	in.Importer = p
	out, err := compiler.Compile(in)
	if err != nil {
		p.Fatal(err)
	}
	if out.Files[name] != nil {
		code = out.Files[name]
	}
	fset := token.NewFileSet()
	file, err := parser.ParseFile(fset, name, code, 0)
	if err == nil {
		p.packages[path], err = (&types.Config{Importer: p}).Check(path, fset, []*ast.File{file}, nil)
	}
	if err != nil {
		p.Fatalf("%v\nwarnings: %q", err, out.Warnings)
	}
	return out
}

// add is compile, and checks that just the lines that end in "// stack" are on one. Those
// that end in "// fault" are too, with a warning.
func (p *program) add(path, src string) {
	p.Helper()
	out := p.compile(path, src)
	stacks := map[int]string{}
	for _, r := range out.Reports {
		if r.OnStack {
			stacks[r.Pos.Line] = r.Text
		}
	}
	for i, line := range strings.Split(src, "\n") {
		if want := strings.HasSuffix(line, "// stack") || strings.HasSuffix(line, "// fault"); want != (stacks[i+1] != "") {
			p.Errorf("%s:%d: the verdict is %q\n%s", path, i+1, stacks[i+1], line)
		}
	}
	if len(out.Warnings) != strings.Count(src, "// fault") {
		p.Errorf("%s: warnings: %q", path, out.Warnings)
	}
}

func TestDotImportsDeclareNothingTwice(t *testing.T) {
	p := newProgram(t)
	const private = `
		type conn struct{ base }
		type base struct{}
		func (base) Serve(co *async.Co) { serve(co) }
		func serve(co *async.Co) { async.Sleep(co, 1) }
		func quiet(co *async.Co) {}
		func items(co *async.Co, yield func(int)) { yield(1) }
		var _ = items`
	p.add("a", `package a; import "~/async"; func A() *conn { return nil }`+private)
	p.add("b", `package b; import "~/async"; func B() *conn { return nil }`+private)
	p.add("c", `package c; import ("~/async"; . "a"; . "b")
		func both(co *async.Co) { A().Serve(co); B().Serve(co) }`+private)
}

func TestTheLibraryCanBeDotImportedAsInAPlainBuild(t *testing.T) {
	owners := map[string]string{}
	files, _ := filepath.Glob("../../../../*/asyncc*.go")
	for _, name := range files {
		file, err := parser.ParseFile(token.NewFileSet(), name, nil, 0)
		exectest.Is(t, err, nil)
		for added := range file.Scope.Objects {
			if strings.HasPrefix(added, "asyncc") && owners[added] != "" {
				t.Errorf("%s and %s both declare %s", owners[added], name, added)
			}
			owners[added] = name
		}
	}
	newProgram(t).add("p", `package p; import (. "~/async"; . "~/delay")
		var _ = Proc(func(co *Co) { Sleep(co, 1); Await(co, For(1)) })`)
}

func TestTheNameOfAFileDoesNotMatter(t *testing.T) {
	for _, name := range []string{"client_async.go", "a b.txt", "100%v§.go", "stars*/p.go"} {
		t.Run(name, func(t *testing.T) {
			if strings.Contains(name, "*") && filepath.Separator != '/' {
				t.Skip("no folder can have this name")
			}
			p := newProgram(t)
			p.file = name
			p.add("lib", `package lib; import "~/async"; func Body(co *async.Co) { async.Sleep(co, 1) }`)
			p.add("p", `package p; import ("~/async"; "lib"); var _ = async.Proc(lib.Body)`)
		})
	}
}

func TestTheTextOfAFileDoesNotMatter(t *testing.T) {
	const src = "package p\nimport \"~/async\"\nfunc f(co *async.Co) {\nasync.Sleep(co, 1)\n}"
	for _, src := range []string{
		"\ufeff" + src,
		"\ufeff//go:build go1.22\n\n" + src,
		strings.ReplaceAll(src, "\n", "\r\n"),
		strings.Replace(src, "async\"", `\x61sync"`, 1),
		src + " // and no newline",
	} {
		if out := newProgram(t).compile("p", src); len(out.Files) != 1 || len(out.Warnings) > 0 || out.Reports[0].OnStack {
			t.Errorf("%q: %v, %q", src, out.Reports, out.Warnings)
		}
	}
}

func TestTheNameOfAVariableDoesNotMatter(t *testing.T) {
	for _, name := range []string{"_type", "__func", "__", "_1", "_٣", "_f", "_async", "pc", "世界"} {
		newProgram(t).add("p", fmt.Sprintf(`package p; import "~/async"
			func f(co *async.Co, %s int) int { async.Sleep(co, 1); return %[1]s }
			func g(%[1]s int) { async.Func(func(co *async.Co) int { return %[1]s }) }`, name))
	}
}

func TestReadableCodeKeepsItsStrings(t *testing.T) {
	const literal = "`/*line a:1*/\n//line b:2\n`"
	for _, code := range newProgram(t).compile("p", `package p; import "~/async"; func f(*async.Co) {}; const s = `+literal).Files {
		exectest.Contains(t, string(compiler.Readable(code)), literal)
	}
}

func TestAFailureOutsideAFunctionCostsOnlyItself(t *testing.T) {
	p := newProgram(t)
	p.add("lib", `package lib; import "~/async"
		type hidden int
		func Zero[T any](co *async.Co) (v T) { return }
		func Take(func(*async.Co) hidden) {}`)
	p.add("p", `package p; import ("~/async"; "lib")
		func before(co *async.Co) { async.Sleep(co, 1) }
		func init() { lib.Take(lib.Zero) } // fault
		func after(co *async.Co) { async.Sleep(co, 1) }`)
}

func TestWhatAnotherPackageDeclaresIsCompiled(t *testing.T) {
	p := newProgram(t)
	p.add("lib", `package lib; import "~/async"
		type Yield = func(int)
		func Items(co *async.Co, yield func(int)) { yield(1) }
		func Aliased(co *async.Co, yield Yield) { yield(1) }
		func Repeat[T any](co *async.Co, yield func(T)) {}

		type base struct{}
		func (base) Get(co *async.Co) int { async.Sleep(co, 1); return 1 }
		func (*base) Set(co *async.Co, n int) { async.Sleep(co, 1) }
		func (*base) Items(co *async.Co, yield func(int)) { yield(1) }
		type middle struct{ *base }
		type cell[T any] struct{}
		func (*cell[T]) Load(co *async.Co) (v T) { async.Sleep(co, 1); return }
		type (
			Conn struct{ base }
			Deep struct{ middle }
			Box[K comparable, V any] struct{ cell[V] }
			Blank[_ any] struct{ base }
		)
		var Nameless struct{ base }`)
	p.add("p", `package p; import ("~/async"; "~/stream"; "lib")
		type mine struct{ *lib.Conn }
		var _, _, _ = stream.Generate(lib.Items), stream.Generate(lib.Repeat[string]), stream.Generate(lib.Aliased)
		func f(co *async.Co, c lib.Conn, m mine, all map[int]lib.Deep, b *lib.Box[int, string]) string {
			c.Set(co, c.Get(co)+lib.Conn{}.Get(co))
			m.Set(co, all[0].Get(co))
			all[1].Set(co, 1)
			async.Func(c.Get)
			stream.Generate(m.Items)
			return b.Load(co)
		}
		func g(co *async.Co) { lib.Nameless.Get(co) } // stack`)
}

func TestCommaOKMayGoIntoAnyBoolean(t *testing.T) {
	newProgram(t).add("p", `package p; import "~/async"
		type flag bool
		func f[B ~bool](co *async.Co, m map[int]int, c chan int, x any, ok flag, generic B, boxed any) {
			a, ok := m[0]
			b, ok := <-c
			d, generic := x.(int)
			e, boxed := m[1]
			select {
			case a, ok = <-c:
				async.Sleep(co, 1)
			case b, generic = <-c:
			}
			_, _, _, _, _, _, _ = a, b, d, e, ok, generic, boxed
		}`)
}

func TestEveryWayOntoAStackHasAVerdict(t *testing.T) {
	p := newProgram(t)
	p.add("lib", `package lib; import "~/async"
		type Co = async.Co
		func Body(co *Co) { async.Sleep(co, 1) }
		func Items(co *Co, yield func(int)) { yield(1) }
		func Start(body func(*Co)) { async.Proc(body) }`)
	p.add("alias", `package alias; import ("~/stream"; "lib")
		func f(co *lib.Co) { lib.Body(co) } // stack
		func g(items func(*lib.Co, func(int))) {
			lib.Start(func(co *lib.Co) {}) // stack
			lib.Start(lib.Body) // stack
			stream.Generate(lib.Items) // stack
			stream.Generate(items) // stack
		}`)
	p.add("p", `package p; import ("~/async"; "~/stream"; "~/task"; "lib")
		var launch = async.Func[bool]
		var generate = stream.Generate[int] // stack
		func ignore[T any](T) {}
		func blank[_ any](co *async.Co) {}
		func three() (task.Spawner, func(*async.Co), async.Option)
		func f(body func(*async.Co) bool, opts []async.Option) {
			launch(func(co *async.Co) bool { return true })
			launch(body, async.OwnGoroutine()) // stack
			launch(body, opts...) // stack
			async.Go(three()) // stack
			_ = append(opts, async.OwnGoroutine())
			lib.Start(lib.Body)
			lib.Start(ignore) // stack
			lib.Start(blank[int]) // stack
		}`)
}
