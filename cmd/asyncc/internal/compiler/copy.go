package compiler

import (
	"go/ast"
	"go/types"
	"maps"

	"github.com/futures/futures/internal/analysis/bodies"
)

// This file copies source text, changing only what must change.

// splice returns the source of n, with each node for which replace says so replaced.
func (c *compiler) splice(n ast.Node, replace func(ast.Node) (code, bool)) (out code) {
	from := n.Pos()
	ast.Inspect(n, func(n ast.Node) bool {
		if n == nil {
			return false
		}
		replacement, ok := replace(n)
		if ok {
			out = append(append(append(out, piece{text: c.between(from, n.Pos())}), replacement...), piece{text: c.at(n.End())})
			from = n.End()
		}
		return !ok
	})
	return append(out, piece{text: c.between(from, n.End())})
}

// text returns the source of n, which is not a part of a function that is being flattened.
func (c *compiler) text(n ast.Node) string { return c.textWith(n, c.replace) }

func (c *compiler) textWith(n ast.Node, change func(ast.Node, func(ast.Node) code) (code, bool)) string {
	var replace func(ast.Node) (code, bool)
	replace = func(n ast.Node) (code, bool) {
		return change(n, func(n ast.Node) code { return c.splice(n, replace) })
	}
	return c.splice(n, replace).String()
}

// replace makes the changes that are the same in any code. It copies a part of n with source.
func (c *compiler) replace(n ast.Node, source func(ast.Node) code) (code, bool) {
	if n == c.wrapped {
		return nil, false
	}
	if marked, ok := c.markValue(n, source); ok {
		return marked, true
	}
	switch n := n.(type) {
	case *ast.BlockStmt, *ast.Field:
		return c.addAnswer(n, source)
	case *ast.CallExpr:
		// Package async asks a function value by itself, but package stream cannot.
		if l := c.Launches[n]; l != nil && l.Dynamic && l.Name == "stream.Generate" {
			return c.format("%v(§async.AsynccProc[interface{}], §async.AsynccAskGenerator, %v%v)",
				c.launcher(l, n, source), c.at(l.Body.Pos()), source(l.Body)), true
		}
	case *ast.Ident:
		if name, ok := c.names[c.info.ObjectOf(n)]; ok {
			return text(name), true
		}
	case *ast.FuncLit:
		if f := c.compiledLiteral(n); f != nil {
			return text(c.literal(f)), true
		}
	case *ast.FuncType:
		if spec, ok := c.Parent[n].(*ast.ValueSpec); ok {
			if f := c.compiledClosure(c.info.Defs[spec.Names[0]]); f != nil {
				return text(c.startSignature(c.typeTexts(f, n))), true
			}
		}
	}
	if call, ok := c.Parent[n].(*ast.CallExpr); ok {
		if l := c.Launches[call]; l != nil && l.Stack() == "" && !l.Dynamic {
			switch n {
			case call.Fun:
				return c.launcher(l, call, source), true
			case l.Body:
				return c.launched(l, source), true
			}
		}
	}
	return nil, false
}

// compiledLiteral returns the function of lit if it is compiled here, and otherwise nil.
func (c *compiler) compiledLiteral(lit *ast.FuncLit) *bodies.Func {
	f := c.FuncAt(lit)
	if f == nil && c.current != nil {
		return c.current.Root.Closures[lit]
	}
	// The literal of a Launch is compiled by launched.
	if f == nil || f.Stack != "" || f.Launched || f.Valued {
		return nil
	}
	return f
}

// compiledClosure is compiledLiteral for the variable that holds the literal.
func (c *compiler) compiledClosure(v types.Object) *bodies.Func {
	if f := c.FuncOf(v); f != nil && f.Stack == "" && !f.Valued {
		return f
	}
	if c.current != nil && v != nil {
		for _, f := range c.current.Root.Closures {
			if f.Object == v {
				return f
			}
		}
	}
	return nil
}

// source returns the code of n, which is a part of the function being flattened.
func (l *flattener) source(n ast.Node) code {
	return append(text(l.at(n.Pos())), l.splice(n, l.replaceInside)...)
}

func (l *flattener) sources(list []ast.Expr) code {
	parts := make([]code, len(list))
	for i, e := range list {
		parts[i] = l.source(e)
	}
	return commas(parts)
}

func (l *flattener) replaceInside(n ast.Node) (code, bool) {
	if moved, ok := l.moved[n]; ok {
		return moved, true
	}
	if lit, ok := unparen(n).(*ast.FuncLit); ok {
		return l.closure(n, lit), true
	}
	if id, ok := n.(*ast.Ident); ok && l.vars[l.info.Uses[id]] != nil && !l.isLaunched(id) {
		return l.vars[l.info.Uses[id]].value(), true
	}
	if replacement, ok := l.replace(n, l.inner); ok {
		return replacement, true
	}
	switch n := n.(type) {
	case *ast.CallExpr:
		if sel := l.wakingMethod(n); sel != nil && !l.isStarted(n) {
			return l.wakingCall(l.source(sel.X), n, l.sources(n.Args)), true
		}
	case *ast.ReturnStmt:
		return l.returnCode(n), true
	case *ast.DeferStmt:
		return l.deferCode(n), true
	case *ast.BranchStmt:
		if to := l.exitOf(n); to != nil {
			return l.jump(to), true
		}
	}
	return nil, false
}

// isLaunched reports whether e is the body of a launch that is compiled.
func (c *compiler) isLaunched(e ast.Expr) bool {
	call, _ := c.Parent[e].(*ast.CallExpr)
	l := c.Launches[call]
	return l != nil && l.Stack() == "" && !l.Dynamic && l.Body == e
}

func (l *flattener) inner(n ast.Node) code { return l.splice(n, l.replaceInside) }

func unparen(n ast.Node) ast.Node {
	if e, ok := n.(ast.Expr); ok {
		return ast.Unparen(e)
	}
	return n
}

// closure returns the code of n, which is lit. The frame may be reused or emptied while the
// closure lives, so it captures a copy of each variable, or of the pointer to its box.
func (l *flattener) closure(n ast.Node, lit *ast.FuncLit) code {
	outer := l.names
	defer func() { l.names = outer }()
	l.names = maps.Clone(outer)
	copied := map[*variable]bool{}
	for n := range ast.Preorder(lit) {
		id, _ := n.(*ast.Ident)
		if v := l.vars[l.info.Uses[id]]; v != nil && !copied[v] {
			name := l.fresh(v.name + "_")
			copied[v], l.before = true, append(l.before, l.format("%v := %v; _ = %v; ", name, v.stored(), name)...)
			l.names[l.info.Uses[id]] = name
			if v.boxed {
				l.names[l.info.Uses[id]] = "(*" + name + ")"
			}
		}
	}
	return text(l.text(n))
}
