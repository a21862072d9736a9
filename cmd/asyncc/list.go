package main

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"go/types"
	"go/version"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"

	"github.com/futures/futures/cmd/asyncc/internal/compiler"
)

// A listed package is one as "go list" describes it.
type listed struct {
	ImportPath      string // "p [q.test]" for p as it is built for the tests of q
	Name, Dir       string
	ForTest         string
	Export          string
	DepOnly         bool
	Match           []string
	CompiledGoFiles []string
	Imports, Deps   []string
	ImportMap       map[string]string
	Module          *struct{ GoVersion string }

	imports  importConfig
	fellBack bool // the build gave up on the generated code
}

const listFields = "ImportPath,Name,Dir,ForTest,Export,DepOnly,Match,CompiledGoFiles,Imports,Deps,ImportMap,Module"

// list builds packages through this program, and returns those that the patterns name. If
// the flags have -test, it returns them with their tests.
func list(flags, patterns []string) ([]*listed, error) {
	args, err := withToolexec("list", slices.Concat(flags,
		[]string{"-deps", "-export", "-compiled", "-json=" + listFields}, patterns))
	if err != nil {
		return nil, err
	}
	var log strings.Builder
	cmd := exec.Command("go", args...)
	cmd.Stderr = io.MultiWriter(os.Stderr, &log)
	out, err := cmd.Output()
	if err != nil {
		return nil, err
	}
	all := map[string]*listed{}
	for dec := json.NewDecoder(bytes.NewReader(out)); dec.More(); {
		p := new(listed)
		if err := dec.Decode(p); err != nil {
			return nil, fmt.Errorf("reading the output of go list: %w", err)
		}
		all[p.ImportPath] = p
	}
	fellBack := fallbacks(log.String())
	var named []*listed
	for id, p := range all {
		if p.isNamed(all) {
			p.imports, p.fellBack = p.findImports(all), fellBack[id]
			named = append(named, p)
		}
	}
	slices.SortFunc(named, func(a, b *listed) int { return cmp.Compare(a.ImportPath, b.ImportPath) })
	return named, nil
}

// fallbacks returns the packages that a build's output says have fallen back. The go command
// puts "# package" before what the compiler printed.
func fallbacks(log string) map[string]bool {
	found := map[string]bool{}
	var current string
	for line := range strings.Lines(log) {
		if id, ok := strings.CutPrefix(line, "# "); ok {
			current = strings.TrimSpace(id)
		} else if strings.HasPrefix(line, fallbackPrefix) {
			found[current] = true
		}
	}
	return found
}

// isNamed reports whether p is to be explained. Of the variants of one package, only that
// with its own test files is, so that no body is reported twice.
func (p *listed) isNamed(all map[string]*listed) bool {
	if p.ForTest != "" {
		path := realPath(p.ImportPath)
		return path == p.ForTest || path == p.ForTest+"_test"
	}
	return !p.DepOnly && len(p.Match) > 0 && all[fmt.Sprintf("%s [%[1]s.test]", p.ImportPath)] == nil
}

func realPath(id string) string {
	path, _, _ := strings.Cut(id, " [")
	return path
}

// dependencies returns the paths of all that p imports, directly or not. Any of them may give it a Co.
func (p *listed) dependencies() (paths []string) {
	for _, id := range p.Deps {
		paths = append(paths, realPath(id))
	}
	return paths
}

func (p *listed) findImports(all map[string]*listed) importConfig {
	c := newImportConfig()
	for path, id := range p.ImportMap {
		c.renamed[path] = realPath(id)
	}
	for _, id := range p.Imports {
		if dep := all[id]; dep != nil {
			c.files[realPath(id)] = dep.Export
		}
	}
	return c
}

// input returns the package as the Go compiler was given it.
func (p *listed) input(goarch string) compiler.Input {
	in := compiler.Input{Path: realPath(p.ImportPath), Importer: p.imports.importer(), Sizes: types.SizesFor("gc", goarch)}
	if p.Name == "main" && p.ForTest == "" {
		in.Path = "main"
	}
	if p.Module != nil {
		in.GoVersion = version.Lang("go" + p.Module.GoVersion)
	}
	for _, file := range p.CompiledGoFiles {
		if !filepath.IsAbs(file) {
			file = filepath.Join(p.Dir, file)
		}
		in.Files = append(in.Files, file)
	}
	return in
}
