package compiler

import (
	"fmt"
	"go/ast"
	"go/types"
	"maps"
	"slices"
	"strings"

	"github.com/futures/futures/internal/analysis/bodies"
)

// A literal that is given straight to a launching function becomes its step function, followed
// by the frame to start with if it captures variables (capture.go):
//
//	func(co *Co, frame *struct{...}) (results..., done bool)
//
// Any other function becomes one that starts a call. That takes the same arguments, and returns
// a new frame and the step function for it, which its caller then calls until it is done:
//
//	func(params...) (step func(*Co, *any) (results..., done bool), frame any)
//
// A literal is replaced. A declared function stays, for callers on a stack, and gets a twin.
// A literal that is passed as a value stays too, and holds its step function (value.go).
//
// Fewer than two results are padded to two with struct{}, which costs nothing. The step function
// of every body then has one shape, and package async needs only one machine to run them.

// padding returns a filler for each result that a step function has beyond its n real ones.
func padding[T any](n int, filler T) []T { return slices.Repeat([]T{filler}, max(2-n, 0)) }

// stepResults returns the types of a step function's results, given the real ones.
func stepResults(results []string) string {
	return strings.Join(slices.Concat(results, padding(len(results), "struct{}"), []string{"bool"}), ", ")
}

// padded returns the types of results, and of their padding.
func padded(results *types.Tuple) []types.Type {
	return append(typesOf(results), padding[types.Type](results.Len(), unitType)...)
}

// typeTexts holds the types of a signature as they are written.
type typeTexts struct {
	params, results []string // a variadic parameter has its dots
}

func (c *compiler) typeTexts(f *bodies.Func, t *ast.FuncType) (texts typeTexts) {
	list := func(fields *ast.FieldList) (all []string) {
		for i := 0; fields != nil && i < len(fields.List); i++ {
			for range max(len(fields.List[i].Names), 1) {
				all = append(all, c.text(fields.List[i].Type))
			}
		}
		return all
	}
	texts = (typeTexts{list(t.Params), list(t.Results)})
	if f.Yield != nil {
		yield := t.Params.List[len(t.Params.List)-1].Type
		if _, ok := yield.(*ast.FuncType); ok {
			texts.params[1] += c.sprintf(" §async.AsynccFutureOfUnit")
			return texts
		}
		// A literal is replaced, and its alias may be the only use of an import.
		_, declared := f.Node.(*ast.FuncDecl)
		texts.params[1] = c.spellerAt(yield).spell(c.yieldType(f))
		if texts.params[1] == "" || !declared {
			panic(&refusal{f: f, why: "the type of its yield is not written out"})
		}
	}
	return texts
}

// startResults returns the results of the function that starts a call.
func (c *compiler) startResults(texts typeTexts) string {
	return c.sprintf("(func(*§async.Co, *interface{}) (%s), interface{})", stepResults(texts.results))
}

func (c *compiler) startSignature(texts typeTexts) string {
	return "func(" + strings.Join(texts.params, ", ") + ") " + c.startResults(texts)
}

var (
	anyType  = types.NewInterfaceType(nil, nil)
	boolType = types.Typ[types.Bool]
	intType  = types.Typ[types.Int]
	unitType = types.NewStruct(nil, nil)
)

func tuple(list ...types.Type) *types.Tuple {
	vars := make([]*types.Var, len(list))
	for i, t := range list {
		vars[i] = types.NewParam(0, nil, "", t)
	}
	return types.NewTuple(vars...)
}

// typesOf returns the types of the values of an expression of type t.
func typesOf(t types.Type) (list []types.Type) {
	several, ok := t.(*types.Tuple)
	if !ok {
		return []types.Type{types.Default(t)}
	}
	for v := range several.Variables() {
		list = append(list, types.Default(v.Type()))
	}
	return list
}

func (c *compiler) stepType(results *types.Tuple) types.Type {
	co := types.NewPointer(c.async.Scope().Lookup("Co").Type())
	return types.NewSignatureType(nil, nil, nil, tuple(co, types.NewPointer(anyType)), tuple(append(padded(results), boolType)...), false)
}

// typeOf returns the type that v has in generated code.
func (c *compiler) typeOf(v *types.Var) types.Type {
	if f := c.compiledClosure(v); f != nil {
		params := typesOf(f.Sig.Params())
		if f.Yield != nil {
			params[1] = c.yieldType(f)
		}
		return types.NewSignatureType(nil, nil, nil, tuple(params...), tuple(c.stepType(f.Sig.Results()), anyType), f.Sig.Variadic())
	}
	if v == c.current.Yield {
		return c.yieldType(c.current)
	}
	return v.Type()
}

func (c *compiler) yieldType(f *bodies.Func) types.Type {
	sig, _ := f.Yield.Type().Underlying().(*types.Signature)
	return types.NewSignatureType(nil, nil, nil, sig.Params(), tuple(support(c.async, "FutureOfUnit")), false)
}

// within makes f the function in progress, until the result is called.
func (c *compiler) within(f *bodies.Func) (l *flattener, done func()) {
	current, flattening, names := c.current, c.flattening, c.names
	l = newFlattener(c, f)
	c.current, c.flattening, c.names = f, l, maps.Clone(names)
	for _, name := range predeclared {
		if _, obj := l.scope.LookupParent(name, l.pos); obj.Parent() != types.Universe && c.names[obj] == "" {
			c.refuse("%s is redeclared, and generated code needs it", name)
		}
	}
	if f.Co != nil {
		c.names[f.Co] = l.co
	}
	return l, func() { c.current, c.flattening, c.names = current, flattening, names }
}

// literal returns what takes the place of the literal f.
func (c *compiler) literal(f *bodies.Func) string {
	nested := c.current != nil || c.insideAValue(f.Node)
	l, done := c.within(f)
	texts := c.typeTexts(f, f.Type)
	var code string
	if (f.Launched || f.Valued) && f.Yield == nil {
		l.capture()
		l.flatten(texts, nil)
		if nested {
			l.name = c.plainName(f.Node)
		}
		code = l.stepFunction(texts, "*"+l.frameType(), c.sprintf("var _ %s\n", texts.params[0])) + l.firstFrame()
	} else {
		code = "func" + l.startFunction(texts, nil)
	}
	done()
	return code
}

// twins returns the declarations that go with the declared function f.
func (c *compiler) twins(f *bodies.Func) (decls string) {
	fn, _ := f.Object.(*types.Func)
	if f.Stack == "" {
		decls = c.twin(bodies.Compiled, f, fn)
		if f.Quiet {
			decls += fmt.Sprintf("\nconst %s = 0\n", bodies.Twin(bodies.Quiet, fn))
		}
	}
	if f.Generator != nil && f.Generator.Stack == "" {
		decls += c.twin(bodies.Generator, f.Generator, fn)
	}
	return decls
}

func (c *compiler) twin(kind string, f *bodies.Func, fn *types.Func) string {
	l, done := c.within(f)
	texts, typeParams := c.typeTexts(f, f.Type), c.typeParams(f.Type.TypeParams)
	recv := f.Sig.Recv()
	if recv != nil {
		typeParams += l.receiverTypeParams() // last, since a call leaves them to be inferred
		texts.params = append([]string{l.mustSpell(recv.Type())}, texts.params...)
	}
	code := fmt.Sprintf("\n%sfunc %s%s%s\n", c.at(f.Node.Pos()), bodies.Twin(kind, fn), bracketed(typeParams), l.startFunction(texts, recv))
	done()
	return code
}

// typeParams returns the entries of list, which may be nil, each with a comma after it.
func (c *compiler) typeParams(list *ast.FieldList) (entries string) {
	if list != nil {
		for _, field := range list.List {
			entries += c.text(field) + ","
		}
	}
	return entries
}

func bracketed(list string) string {
	if list == "" {
		return ""
	}
	return "[" + list + "]"
}

// receiverTypeParams is typeParams for those of a method's receiver.
func (l *flattener) receiverTypeParams() string {
	params := l.f.Sig.RecvTypeParams()
	for param := range params.TypeParams() {
		if param.Obj().Name() == "_" {
			l.blank[param] = l.fresh("T")
		}
	}
	var list string
	for param := range params.TypeParams() {
		list += l.mustSpell(param) + " " + l.mustSpell(param.Constraint()) + ","
	}
	return list
}

func (l *flattener) mustSpell(t types.Type) string {
	text := l.spell(t)
	if text == "" {
		l.refuse("the type %s cannot be named", t)
	}
	return text
}

// startFunction returns the parameters, results and body of the function that starts a call.
func (l *flattener) startFunction(texts typeTexts, recv *types.Var) string {
	var params []*types.Var
	if recv != nil {
		params = append(params, recv)
	}
	for param := range l.f.Sig.Params().Variables() {
		params = append(params, param)
	}
	l.flatten(texts, params)
	l.name = l.plainName(l.f.Node)

	var list, stores string
	for i, param := range params {
		name := l.sprintf("§p%d", i)
		list += name + " " + texts.params[i] + ", "
		if v := l.vars[param]; v != nil && v.home == framed {
			stores += l.store(v, name) + "\n"
		}
	}
	frame := l.fresh("frame")
	step := l.stepFunction(texts, "*interface{}", l.sprintf("§f := (*§slot).(*%s)\n", frame))
	return l.sprintf("(%s) %s {\ntype %s = %s\n§f := &%s{}\n%sreturn %s%s, §f\n}",
		list, l.startResults(texts), frame, l.frameType(), frame, stores, l.at(l.f.Node.Pos()), step)
}

// twinCall returns the twin of fn, which e stands for, and the receiver to give it, if any.
func (c *compiler) twinCall(kind string, fn *types.Func, e ast.Expr, source func(ast.Node) code) (fun code, args []code) {
	sel, method := c.Selection(e)
	if method == nil {
		return c.format("%v%v%v", c.writtenQualifier(e), bodies.Twin(kind, fn), c.typeArguments(e, source)), nil
	}
	fun = c.format("%v%v%v", c.qualifier(fn.Pkg()), bodies.Twin(kind, fn), c.typeArguments(e, source))
	if method.Kind() == types.MethodExpr {
		return fun, nil
	}
	return fun, []code{c.receiver(sel, fn, source)}
}

// typeArguments returns those of the function e, as far as they cannot be inferred from a call.
func (c *compiler) typeArguments(e ast.Expr, source func(ast.Node) code) code {
	var written []ast.Expr
	switch e := ast.Unparen(e).(type) {
	case *ast.IndexExpr:
		written = []ast.Expr{e.Index}
	case *ast.IndexListExpr:
		written = e.Indices
	}
	var list []code
	for _, arg := range written {
		list = append(list, source(arg))
	}
	parent, child := c.Outer(e)
	if call, ok := parent.(*ast.CallExpr); ok && call.Fun != child { // it is a body, with no arguments to go by
		s, inferred := c.spellerAt(e), c.info.Instances[c.FuncName(e)].TypeArgs
		for i := len(list); i < inferred.Len(); i++ {
			list = append(list, text(s.spell(inferred.At(i))))
		}
	}
	if list == nil {
		return nil
	}
	return c.format("[%v]", commas(list))
}

func (c *compiler) spellerAt(n ast.Node) *speller {
	return &speller{compiler: c, scope: c.pkg.Scope().Innermost(n.Pos()), pos: n.Pos()}
}
