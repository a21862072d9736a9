// Package compiler compiles the async bodies of one package to state machines.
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
package compiler

import (
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"os"
	"slices"
	"strconv"

	"github.com/futures/futures/internal/analysis/bodies"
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
// and the paths that it imports. Given those that it imports indirectly too, it reports
// whether Compile could have a verdict to give.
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
		if exported := exportSupport(in.Path, name, src); exported != nil {
			src, out.Files[name] = exported, exported
		}
		file, err := parser.ParseFile(u.fset, name, src, parser.SkipObjectResolution)
		if err != nil {
			return nil, err
		}
		u.sources, u.files = append(u.sources, src), append(u.files, file)
	}
	imported := slices.ContainsFunc(u.files, importsAsync)
	if !imported && isSupported(in.Path) {
		return out, nil
	}
	var err error
	u.pkg, err = u.check(u.files, u.info)
	if err != nil {
		return nil, err
	}
	if !imported {
		out.Reports = u.refuseAll("its package does not import async")
		return out, nil
	}
	u.async, err = in.Importer.Import(asyncPath)
	if err != nil {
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
	return slices.ContainsFunc(file.Imports, func(spec *ast.ImportSpec) bool {
		path, _ := strconv.Unquote(spec.Path.Value)
		return path == asyncPath
	})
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
