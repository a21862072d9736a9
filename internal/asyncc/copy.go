package asyncc

import (
	"go/ast"
	"go/types"
	"maps"
	"strings"

	"github.com/futures/futures/internal/bodies"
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
func (c *compiler) text(n ast.Node) string {
	var replace func(ast.Node) (code, bool)
	replace = func(n ast.Node) (code, bool) {
		return c.replace(n, func(n ast.Node) code { return c.splice(n, replace) })
	}
	return c.splice(n, replace).String()
}

// replace makes the changes that are the same in any code. It copies a part of n with source.
func (c *compiler) replace(n ast.Node, source func(ast.Node) code) (code, bool) {
	switch n := n.(type) {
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
		if l := c.Launches[call]; l != nil && l.Stack() == "" {
			switch n {
			case call.Fun:
				return text(c.launcher(l, call)), true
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
	if f == nil || f.Stack != "" || f.Launched {
		return nil
	}
	return f
}

// compiledClosure is compiledLiteral for the variable that holds the literal.
func (c *compiler) compiledClosure(v types.Object) *bodies.Func {
	if f := c.FuncOf(v); f != nil && f.Stack == "" {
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
	case *ast.ReturnStmt:
		return l.returnCode(n), true
	case *ast.DeferStmt:
		return l.deferCode(n), true
	case *ast.BranchStmt:
		if to := l.targetOf(n); to != nil {
			return l.jump(to), true
		}
	}
	return nil, false
}

// isLaunched reports whether e is the body of a launch that is compiled.
func (c *compiler) isLaunched(e ast.Expr) bool {
	call, _ := c.Parent[e].(*ast.CallExpr)
	l := c.Launches[call]
	return l != nil && l.Stack() == "" && l.Body == e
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
			if l.names[l.info.Uses[id]] = name; v.boxed {
				l.names[l.info.Uses[id]] = "(*" + name + ")"
			}
		}
	}
	return text(l.text(n))
}

// writtenQualifier returns what comes before the name of the function e in the source, such
// as "async.". Writing that again keeps the import in use.
func (c *compiler) writtenQualifier(e ast.Expr) string {
	name := c.FuncName(e)
	if sel, ok := c.Parent[name].(*ast.SelectorExpr); ok {
		return types.ExprString(sel.X) + "."
	}
	return ""
}

// futureMakers lists the launching functions that return the body's future.
var futureMakers = map[string]bool{"async.Func": true, "async.Try": true, "async.Do": true, "async.Proc": true}

// launcher returns what to call in place of a launching function.
func (c *compiler) launcher(l *bodies.Launch, call *ast.CallExpr) string {
	_, name, _ := strings.Cut(l.Name, ".")
	return c.writtenQualifier(call.Fun) + "Asyncc" + strings.Replace(name, "Go", "Spawn", 1)
}

// launched returns what to give a launcher in place of the body.
func (c *compiler) launched(l *bodies.Launch, source func(ast.Node) code) code {
	generates := l.Name == "stream.Generate"
	var body code
	switch e := ast.Unparen(l.Body).(type) {
	case *ast.FuncLit:
		body = text(c.literal(l.Func))
	default:
		switch {
		case generates && l.Callee != nil:
			body = c.generatorTwin(l, source)
		case l.Callee != nil:
			fun, args := c.twinCall(bodies.Compiled, l.Callee, e, source)
			body = c.format("%v(%v)", fun, commas(append(args, text("nil"))))
		case generates:
			body = c.variableNamed(e)
		default:
			body = c.format("%v(nil)", c.variableNamed(e))
		}
	}
	sig, _ := c.info.TypeOf(l.Body).Underlying().(*types.Signature)
	switch {
	case generates:
		return c.format("§async.AsynccProc[interface{}], %v", body)
	case futureMakers[l.Name]:
		return body
	}
	return c.format("§async.Asyncc%v(%v)", [...]string{"TryProc", "Do", "Try"}[sig.Results().Len()], body)
}

// variableNamed returns the code of the local variable e.
func (c *compiler) variableNamed(e ast.Expr) code {
	id, _ := e.(*ast.Ident)
	if name, ok := c.names[c.info.Uses[id]]; ok {
		return text(name)
	}
	if c.flattening != nil && c.flattening.vars[c.info.Uses[id]] != nil {
		return c.flattening.vars[c.info.Uses[id]].value()
	}
	return text(id.Name)
}

// generatorTwin returns the compiled form of a declared function that is given to stream.Generate.
func (c *compiler) generatorTwin(l *bodies.Launch, source func(ast.Node) code) code {
	fun, recv := c.twinCall(bodies.Generator, l.Callee, ast.Unparen(l.Body), source)
	if recv == nil {
		return fun
	}
	return c.format("§async.AsynccBind(%v, %v)", recv[0], fun)
}
