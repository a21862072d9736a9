// Package asyncc compiles the async bodies of one package to state machines.
//
// A function that may suspend becomes a step function over a frame. The step function jumps
// to where the frame says that it was, and runs until it ends or must wait. The passes are:
//
//  1. Package bodies finds the functions, and proves that they need no stack.
//  2. Flattening (stmt.go, loop.go, switch.go, exit.go) turns each statement that may suspend into
//     instructions, labels and jumps. On the way, simplifying (expr.go, wait.go) moves every
//     wait out of its expression. Whatever cannot suspend is copied as it is (copy.go).
//  3. Layout (layout.go) finds the variables that live across a wait, and builds the frame.
//  4. Emission (emit.go, function.go) writes Go, with line directives that keep positions.
//
// The result is type-checked. A function for which that fails is left on a stack.
//
// Generated code calls into the library's files named asyncc*.go. Their names are
// unexported, and are exported only here, as the library itself is compiled.
package asyncc

import (
	"errors"
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"maps"
	"os"
	"slices"
	"strings"

	"github.com/futures/futures/internal/bodies"
)

// An Input is a package as the Go compiler is given it.
type Input struct {
	Path      string   // the import path, or "main"
	Files     []string // absolute
	GoVersion string   // such as "go1.26"; may be empty
	Importer  types.Importer
	Sizes     types.Sizes
}

// An Output is what to give the Go compiler in its place.
type Output struct {
	Files    map[string][]byte // new contents, for the files that have changed
	Reports  []Report          // in order of position
	Warnings []string          // failures of the tool, each of which has left code on a stack
}

const asyncPath = bodies.Module + "/async"

// Concerns reports whether Compile could have anything to do for a package, given its path
// and the paths that it imports.
func Concerns(path string, imports []string) bool {
	return slices.Contains(imports, asyncPath) || isSupported(path)
}

// Compile compiles a package. It fails only if that does not parse or type-check.
func Compile(in Input) (*Output, error) {
	out := &Output{Files: map[string][]byte{}}
	u := &unit{Input: in, fset: token.NewFileSet(), info: newInfo()}
	for _, name := range in.Files {
		src, err := os.ReadFile(name)
		if err != nil {
			return nil, err
		}
		if isSupport(in.Path, name) {
			src = exportSupport(name, src)
			out.Files[name] = src
		}
		file, err := parser.ParseFile(u.fset, name, src, parser.SkipObjectResolution)
		if err != nil {
			return nil, err
		}
		u.sources, u.files = append(u.sources, src), append(u.files, file)
	}
	if !slices.ContainsFunc(u.files, importsAsync) {
		return out, nil
	}
	var err error
	if u.pkg, err = u.check(u.files, u.info); err != nil {
		return nil, err
	}
	if u.async, err = in.Importer.Import(asyncPath); err != nil {
		return nil, err
	}
	if !hasSupport(u.async) {
		out.Warnings = append(out.Warnings, "this asyncc does not fit this version of the library, so every body stays on a stack")
		return out, nil
	}
	u.compile(out)
	return out, nil
}

func importsAsync(file *ast.File) bool {
	return slices.ContainsFunc(file.Imports, func(spec *ast.ImportSpec) bool { return strings.Trim(spec.Path.Value, "\"`") == asyncPath })
}

// A unit is a package that has been type-checked.
type unit struct {
	Input
	fset       *token.FileSet
	sources    [][]byte
	files      []*ast.File
	pkg, async *types.Package
	info       *types.Info
}

func newInfo() *types.Info {
	return &types.Info{
		Types: map[ast.Expr]types.TypeAndValue{}, Instances: map[*ast.Ident]types.Instance{},
		Defs: map[*ast.Ident]types.Object{}, Uses: map[*ast.Ident]types.Object{}, Implicits: map[ast.Node]types.Object{},
		Selections: map[*ast.SelectorExpr]*types.Selection{}, Scopes: map[ast.Node]*types.Scope{},
		FileVersions: map[*ast.File]string{},
	}
}

func (u *unit) check(files []*ast.File, info *types.Info) (*types.Package, error) {
	config := types.Config{GoVersion: u.GoVersion, Importer: u.Importer, Sizes: u.Sizes}
	return config.Check(u.Path, u.fset, files, info)
}

// A refusal stops the compiler, which then starts again with the function on a stack.
type refusal struct {
	f     *bodies.Func // nil if it is not known
	why   string
	fault bool // it is the tool's
}

// compile generates code until all that is generated is sound.
func (u *unit) compile(out *Output) {
	refused := map[ast.Node]string{}
	for {
		c := newCompiler(u, bodies.Find(u.fset, u.files, u.pkg, u.info, refused))
		files, r := c.try()
		if r == nil {
			maps.Copy(out.Files, files)
			out.Reports = c.reports()
			return
		}
		if r.fault {
			r.why = "asyncc failed on it: " + r.why
		}
		culprits := c.Funcs
		if r.f != nil && refused[r.f.Root.Node] == "" {
			culprits = []*bodies.Func{r.f.Root}
		}
		for _, f := range culprits {
			refused[f.Node] = r.why
		}
		if len(culprits) == 0 || refused[nil] != "" { // with every function on a stack, it still fails
			out.Warnings = append(out.Warnings, r.why)
			return
		}
		if len(culprits) > 1 || r.f == nil {
			refused[nil] = r.why
		}
		if r.fault {
			out.Warnings = append(out.Warnings, fmt.Sprintf("%s: on a stack: %s", c.Where(culprits[0].Node), r.why))
		}
	}
}

// try generates the files that change, and type-checks the result.
func (c *compiler) try() (files map[string][]byte, r *refusal) {
	defer func() {
		switch v := recover().(type) {
		case nil:
		case *refusal:
			r = v
		default:
			r = &refusal{f: c.current, why: fmt.Sprint(v), fault: true}
		}
	}()
	files = map[string][]byte{}
	parsed := slices.Clone(c.files)
	for i, name := range c.Input.Files {
		src := c.file(c.files[i], c.sources[i])
		if src == nil {
			continue
		}
		file, err := parser.ParseFile(c.fset, name, src, parser.SkipObjectResolution)
		if err != nil {
			return nil, &refusal{why: err.Error(), fault: true}
		}
		files[name], parsed[i] = src, file
	}
	if len(files) == 0 {
		return nil, nil
	}
	if _, err := c.check(parsed, nil); err != nil {
		e, _ := errors.AsType[types.Error](err)
		return nil, &refusal{f: c.compiledAt(c.fset.Position(e.Pos)), why: err.Error(), fault: true}
	}
	return files, nil
}

// compiledAt returns the innermost compiled function that holds a line of the source, or nil.
func (c *compiler) compiledAt(pos token.Position) (found *bodies.Func) {
	for _, f := range c.Funcs {
		from, to := c.fset.Position(f.Node.Pos()), c.fset.Position(f.Node.End())
		if f.Stack == "" && from.Filename == pos.Filename && from.Line <= pos.Line && pos.Line <= to.Line {
			found = f
		}
	}
	return found
}
