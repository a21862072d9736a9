package compiler

import (
	"cmp"
	"errors"
	"fmt"
	"go/ast"
	"go/parser"
	"go/scanner"
	"go/token"
	"go/types"
	"maps"
	"slices"
	"strings"

	"github.com/futures/futures/internal/analysis/bodies"
)

// This file makes sure that what cannot be compiled costs only itself.

// A refusal stops the compiler, which then starts again with the culprit on a stack.
type refusal struct {
	f     *bodies.Func // nil if it is not known
	why   string
	fault bool // it is the tool's

	file   *token.File      // of the source, or nil
	places []token.Position // in that file, the likeliest first
}

func (u *unit) attempt(refused map[ast.Node]string) *compiler {
	return newCompiler(u, bodies.Find(u.fset, u.files, u.pkg, u.info, refused))
}

// compile generates code until all that is generated is sound.
func (u *unit) compile(out *Output) {
	refused := map[ast.Node]string{}
	for {
		c := u.attempt(refused)
		files, r := c.try()
		if r == nil {
			maps.Copy(out.Files, files)
			out.Reports = c.reports()
			return
		}
		if r.fault {
			r.why = "asyncc failed on it: " + r.why
		}
		culprits := c.culprits(r, slices.DeleteFunc(c.rewritten(), func(n ast.Node) bool { return refused[n] != "" }))
		if len(culprits) == 0 { // with everything on a stack, it still fails
			out.Warnings = append(out.Warnings, r.why)
			return
		}
		for _, n := range culprits {
			refused[n] = r.why
		}
		if r.fault {
			out.Warnings = append(out.Warnings, fmt.Sprintf("%s: on a stack: %s", c.Where(culprits[0]), r.why))
		}
	}
}

// refuseAll returns the verdicts on a package of which nothing can be compiled.
func (u *unit) refuseAll(why string) []Report {
	refused := map[ast.Node]string{}
	for _, n := range u.attempt(nil).rewritten() {
		refused[n] = why
	}
	return u.attempt(refused).reports()
}

// rewritten returns the functions, launches and values that are not on a stack, in source order.
func (c *compiler) rewritten() (all []ast.Node) {
	for _, f := range c.Funcs {
		if f.Stack == "" || f.Generator != nil && f.Generator.Stack == "" {
			all = append(all, f.Node)
		}
	}
	for call, l := range c.Launches {
		if l.Stack() == "" {
			all = append(all, call)
		}
	}
	for e, v := range c.Values {
		if v.Stack() == "" {
			all = append(all, e)
		}
	}
	slices.SortFunc(all, func(a, b ast.Node) int { return cmp.Or(cmp.Compare(a.Pos(), b.Pos()), cmp.Compare(b.End(), a.End())) })
	return all
}

// culprits returns as few of the suspects as r allows: one, or else those of one file.
func (c *compiler) culprits(r *refusal, suspects []ast.Node) []ast.Node {
	if r.f != nil && slices.Contains(suspects, r.f.Root.Node) {
		return []ast.Node{r.f.Root.Node}
	}
	inFile := slices.DeleteFunc(slices.Clone(suspects), func(n ast.Node) bool { return c.fset.File(n.Pos()) != r.file })
	if len(inFile) == 0 {
		return suspects
	}
	inOrder := func(a, b token.Position) bool { return cmp.Or(a.Line-b.Line, max(a.Column, 1)-max(b.Column, 1)) <= 0 }
	for _, place := range r.places {
		for _, n := range slices.Backward(inFile) { // the innermost first
			if inOrder(c.fset.Position(n.Pos()), place) && inOrder(place, c.fset.Position(n.End()-1)) {
				return []ast.Node{n}
			}
		}
	}
	return inFile
}

// try generates the files that change, and type-checks the result.
func (c *compiler) try() (files map[string][]byte, r *refusal) {
	defer func() {
		switch v := recover().(type) {
		case nil:
		case *refusal:
			r = v
			r.file = c.base
		default:
			r = &refusal{f: c.current, why: fmt.Sprint(v), fault: true, file: c.base}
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
		if list, ok := errors.AsType[scanner.ErrorList](err); ok {
			first := slices.MinFunc(list, func(a, b *scanner.Error) int { return a.Pos.Offset - b.Pos.Offset })
			return nil, faultAt(c.base, src, first.Pos, first)
		}
		files[name], parsed[i] = src, file
	}
	if len(files) == 0 {
		return nil, nil
	}
	_, err := c.check(parsed, nil)
	if err == nil {
		return files, nil
	}
	e, _ := errors.AsType[types.Error](err)
	for i, file := range parsed {
		if c.fset.File(file.Pos()) == c.fset.File(e.Pos) {
			return nil, faultAt(c.fset.File(c.files[i].Pos()), files[c.Input.Files[i]], c.fset.Position(e.Pos), err)
		}
	}
	return nil, &refusal{why: err.Error(), fault: true}
}

// faultAt returns the refusal for an error in the code that has been generated for a file.
// Generated lines may count on past the end of their function, so the line directive before
// the error is a better guide than its own position.
func faultAt(file *token.File, generated []byte, pos token.Position, err error) *refusal {
	var named token.Position
	for t := range tokens(generated) {
		if t.isDirective() && t.offset < pos.Offset && !strings.Contains(t.text, nowhereFile) {
			named = t.file.Position(t.file.Pos(t.offset + len(t.text)))
		}
	}
	return &refusal{why: err.Error(), fault: true, file: file, places: []token.Position{named, pos}}
}
