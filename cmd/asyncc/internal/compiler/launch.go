package compiler

import (
	"go/ast"
	"go/types"
	"strings"

	"github.com/futures/futures/internal/analysis/bodies"
)

// This file rewrites the calls that make a body of a function, such as async.Func.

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

// takesAnAction lists those whose type parameter is that of the body, and not of its output.
var takesAnAction = map[string]bool{"async.Exec": true, "async.Go": true, "async.GoLocal": true}

// launcher returns what to call in place of a launching function.
func (c *compiler) launcher(l *bodies.Launch, call *ast.CallExpr, source func(ast.Node) code) code {
	_, name, _ := strings.Cut(l.Name, ".")
	if l.Dynamic {
		name += "Value"
	}
	fun := c.format("%vAsyncc%v", c.writtenQualifier(call.Fun), strings.Replace(name, "Go", "Spawn", 1))
	// An output type stays as written, since it may be the only use of an import.
	if e, ok := ast.Unparen(call.Fun).(*ast.IndexExpr); ok && !takesAnAction[l.Name] {
		return c.format("%v[%v]", fun, source(e.Index))
	}
	return fun
}

// launched returns what to give a launcher in place of the body.
func (c *compiler) launched(l *bodies.Launch, source func(ast.Node) code) code {
	generates := l.Name == "stream.Generate"
	var body code
	e := ast.Unparen(l.Body)
	switch _, isLiteral := e.(*ast.FuncLit); {
	case isLiteral:
		body = text(c.literal(l.Func))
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
