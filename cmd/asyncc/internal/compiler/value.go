package compiler

import (
	"go/ast"
	"go/types"
	"strings"

	"github.com/futures/futures/internal/analysis/bodies"
)

// This file lets a body be launched as a value. See asyncc_value.go in package async.

// markValue wraps n, if it makes a value of a function that answers, in a call that says so.
func (c *compiler) markValue(n ast.Node, source func(ast.Node) code) (code, bool) {
	e, _ := n.(ast.Expr)
	var name, typeArg string
	if v := c.Values[e]; v != nil && v.Stack() == "" {
		name = v.Callee.Name()
		if _, generic := c.info.Instances[c.FuncName(e)]; generic { // it may have taken its type arguments from where it stands
			if t := c.spellerAt(e).spell(c.info.Instances[c.FuncName(e)].Type); t != "" {
				typeArg = "[" + t + "]"
			}
		}
	} else if f := c.FuncAt(n); f == nil || !f.Valued || f.Answer() == nil {
		return nil, false
	}
	return c.format(`§async.AsynccValue%v(%v%v, "%v")`, typeArg, c.at(n.Pos()), c.unreplaced(n, source), name), true
}

// unreplaced returns the source of n, in which only its parts are replaced.
func (c *compiler) unreplaced(n ast.Node, source func(ast.Node) code) code {
	outer := c.wrapped
	defer func() { c.wrapped = outer }()
	c.wrapped = n
	return source(n)
}

// addAnswer changes n if it is the body of a function that answers, or a parameter that the
// answer needs and that has no name.
func (c *compiler) addAnswer(n ast.Node, source func(ast.Node) code) (code, bool) {
	switch n := n.(type) {
	case *ast.BlockStmt:
		if f := c.FuncAt(c.Parent[n]); f != nil && f.Answer() != nil {
			rest := strings.TrimPrefix(c.unreplaced(n, source).String(), "{")
			return text("{" + c.answer(f) + c.at(n.Lbrace+1) + rest), true
		}
	case *ast.Field:
		f, list := c.FuncAt(c.Around(n)), c.Parent[n]
		if f != nil && f.Answer() != nil && isNameless(n) && (list == f.Type.Params || c.Parent[list] == f.Node) {
			return c.format("%v %v", c.parameterName(n), source(n.Type)), true
		}
	}
	return nil, false
}

func isNameless(param *ast.Field) bool { return param.Names == nil || param.Names[0].Name == "_" }

func (c *compiler) parameterName(param *ast.Field) string {
	if isNameless(param) {
		return c.sprintf("§param%d", c.base.Offset(param.Pos()))
	}
	return c.text(param.Names[0])
}

// answer returns the statement with which f gives its compiled form to a launch that asks.
func (c *compiler) answer(f *bodies.Func) string {
	co, generates := c.parameterName(f.Type.Params.List[0]), f.Answer().Yield != nil
	var start, form string
	if decl, ok := f.Node.(*ast.FuncDecl); !ok {
		form = c.literal(f)
	} else {
		form = c.ownTwin(f, decl, co)
		if !generates {
			start, form = c.sprintf("§step, §frame := %s; ", form), c.sprintf("§step, §frame")
		}
	}
	reply := c.sprintf("§async.AsynccAnswer(%s, %s)", co, form)
	switch {
	case generates:
		reply = c.sprintf("§async.AsynccAnswerGenerator(%s, %s); return", co, form)
	case f.Sig.Results().Len() == 0:
		reply += "; return"
	case f.Sig.Results().Len() == 1:
		reply = c.sprintf("§zero, _ := %s; return §zero", reply)
	default:
		reply = "return " + reply
	}
	return c.sprintf("if §async.AsynccAsked(%s) { %s%s }; ", co, start, reply)
}

// ownTwin returns the compiled form of the declared function f, as f itself refers to it.
func (c *compiler) ownTwin(f *bodies.Func, decl *ast.FuncDecl, co string) string {
	fn, _ := f.Object.(*types.Func)
	var typeArgs, recv string
	for param := range f.Sig.TypeParams().TypeParams() {
		typeArgs += param.Obj().Name() + ","
	}
	typeArgs = bracketed(typeArgs)
	if decl.Recv != nil {
		recv = c.parameterName(decl.Recv.List[0]) + ", "
	}
	switch {
	case f.Answer().Yield == nil:
		return bodies.Twin(bodies.Compiled, fn) + typeArgs + "(" + recv + co + ")"
	case recv == "":
		return bodies.Twin(bodies.Generator, fn) + typeArgs
	}
	return c.sprintf("§async.AsynccBind(%s%s%s)", recv, bodies.Twin(bodies.Generator, fn), typeArgs)
}

// insideAValue reports whether n is, or is in, a literal that is passed as a value.
func (c *compiler) insideAValue(n ast.Node) bool {
	for ; n != nil; n = c.Around(n) {
		if f := c.FuncAt(n); f != nil && f.Valued {
			return true
		}
	}
	return false
}
