package compiler

import (
	"fmt"
	"go/ast"
	"go/token"
	"go/types"
	"path/filepath"
	"slices"
	"strings"

	"github.com/futures/futures/internal/analysis/bodies"
)

// A compiler is one attempt at a package.
type compiler struct {
	*unit
	*bodies.Package
	prefix     string // of every generated name; no name in the source begins with it
	lastID     int
	frameSizes map[*bodies.Func]int64
	changes    map[types.Object]change

	// These are for the file in progress.
	src        []byte
	base       *token.File
	directives []directive
	imports    []*types.Package
	aliases    []string // declarations for the end of the file

	// These are for the code in progress.
	current    *bodies.Func            // the innermost function that is being compiled, or nil
	flattening *flattener              // of current
	wrapped    ast.Node                // see unreplaced
	names      map[types.Object]string // what to write for those that have been renamed
}

func newCompiler(u *unit, found *bodies.Package) *compiler {
	c := &compiler{unit: u, Package: found, prefix: "_", frameSizes: map[*bodies.Func]int64{}, names: map[types.Object]string{}}
	for id := range u.info.Defs {
		for id.Name != "_" && strings.HasPrefix(id.Name, c.prefix) {
			c.prefix += "_"
		}
	}
	c.findChanges()
	c.renameShadows()
	return c
}

// predeclared lists the names of Go's own that generated code uses.
var predeclared = []string{"bool", "false", "int32", "len", "nil", "recover", "true"}

// renameShadows gives a new name to each local variable or constant that hides one of those.
func (c *compiler) renameShadows() {
	for id, obj := range c.info.Defs {
		switch obj.(type) {
		case *types.Var, *types.Const:
			if slices.Contains(predeclared, id.Name) && obj.Parent() != nil && obj.Parent() != c.pkg.Scope() {
				c.names[obj] = c.sprintf("§%s_", id.Name)
			}
		}
	}
}

// sprintf is fmt.Sprintf, with each § of the format standing for the prefix.
func (c *compiler) sprintf(format string, args ...any) string {
	return fmt.Sprintf(strings.ReplaceAll(format, "§", c.prefix), args...)
}

// fresh returns a new name.
func (c *compiler) fresh(stem string) string {
	c.lastID++
	return c.sprintf("§%s%d", stem, c.lastID)
}

func (c *compiler) between(from, to token.Pos) string {
	return string(c.src[c.base.Offset(from):c.base.Offset(to)])
}

// importName returns the name under which generated code refers to pkg.
func (c *compiler) importName(pkg *types.Package) string {
	if !slices.Contains(c.imports, pkg) {
		c.imports = append(c.imports, pkg)
	}
	i := slices.Index(c.imports, pkg)
	if pkg == c.async || pkg.Name() != "async" && pkg.Path() == bodies.Module+"/"+pkg.Name() {
		return c.prefix + pkg.Name()
	}
	return c.sprintf("§%s%dp", pkg.Name(), i)
}

// qualifier returns what goes before a name of pkg.
func (c *compiler) qualifier(pkg *types.Package) string {
	if pkg == c.pkg {
		return ""
	}
	return c.importName(pkg) + "."
}

// byteOrderMark is allowed only at the very start of a file.
const byteOrderMark = "\ufeff"

// file returns the new source of a file, or nil if it has nothing to compile.
func (c *compiler) file(file *ast.File, src []byte) []byte {
	c.src, c.base, c.imports, c.aliases = src, c.fset.File(file.Pos()), nil, nil
	c.directives = directivesOf(src)
	c.importName(c.async)
	var body, twins strings.Builder
	from := file.Name.End()
	for _, decl := range file.Decls {
		f := c.FuncAt(decl)
		if f != nil {
			twins.WriteString(c.twins(f))
		}
		twins.WriteString(c.accessors(decl))
		replace := c.replace
		if f != nil && f.Stack == "" && f.Entangled { // it needs its closures as they are
			replace = func(n ast.Node, source func(ast.Node) code) (code, bool) {
				if n == c.wrapped || c.Around(n) != decl {
					return nil, false
				}
				return c.addAnswer(n, source)
			}
		}
		body.WriteString(c.between(from, decl.Pos()) + c.textWith(decl, replace))
		from = decl.End()
	}
	body.WriteString(c.between(from, file.FileEnd))
	if twins.Len() == 0 && body.String() == c.between(file.Name.End(), file.FileEnd) {
		return nil
	}
	rest := body.String() + twins.String() + strings.Join(c.aliases, "")
	head := "//line " + c.base.Name() + ":1:1\n" + strings.TrimPrefix(c.between(file.FileStart, file.Name.End()), byteOrderMark)
	used := map[string]bool{}
	for t := range tokens([]byte(rest)) {
		if t.kind == token.IDENT {
			used[t.text] = true
		}
	}
	for _, pkg := range c.imports {
		if name := c.importName(pkg); used[name] {
			head += fmt.Sprintf("; import %s %q", name, pkg.Path())
		}
	}
	if joinsDirectives { // the generated file is in another folder
		return anchorDirectives([]byte(head+rest), filepath.Dir(c.base.Name()))
	}
	return []byte(head + rest)
}

// refuse leaves the function in progress on a stack.
func (c *compiler) refuse(format string, args ...any) {
	panic(&refusal{f: c.current, why: fmt.Sprintf(format, args...)})
}
