package futurevet

import (
	"go/ast"
	"go/types"
	"reflect"
	"slices"
	"strings"

	"golang.org/x/tools/go/analysis"

	"github.com/futures/futures/internal/analysis/bodies"
)

// codeAnalyzer reports nothing. It finds the bodies of a package, and what its
// functions do to their callers, once for all the rules that need to know.
var codeAnalyzer = &analysis.Analyzer{
	Name:       "taskcode",
	Doc:        "find async bodies, and the functions that block or await",
	Run:        findCode,
	ResultType: reflect.TypeFor[*code](),
	FactTypes:  []analysis.Fact{new(effects)},
}

// code is what is known about the functions of a package. A function is an
// *ast.FuncDecl or an *ast.FuncLit.
type code struct {
	*bodies.Package
	functions []ast.Node                  // in source order
	called    map[*ast.CallExpr]ast.Node  // for a call of one of functions
	effects   map[ast.Node]effects        // of functions
	imported  map[types.Object]effects    // of the functions of other packages
	values    map[types.Object][]ast.Expr // all that is assigned to a variable or a field
	arguments map[types.Object][]ast.Expr // all that is passed to a parameter
	// awaitingConns is set if the package makes a net.Conn that awaits.
	awaitingConns bool
}

func findCode(pass *analysis.Pass) (any, error) {
	// Other people's modules are known only from the table of blocking calls.
	// What they do inside, such as writing a log, is not the user's to mend.
	own := pass.Module != nil && pass.Module.Path != "" && pass.Module.Version == ""
	files := pass.Files
	if !own && !slices.ContainsFunc(pass.Pkg.Imports(), func(p *types.Package) bool {
		return strings.HasPrefix(p.Path(), bodies.Module+"/")
	}) {
		files = nil
	}
	c := &code{
		Package: bodies.Find(pass.Fset, files, pass.Pkg, pass.TypesInfo, nil),
		called:  map[*ast.CallExpr]ast.Node{}, effects: map[ast.Node]effects{},
		imported: map[types.Object]effects{},
		values:   map[types.Object][]ast.Expr{}, arguments: map[types.Object][]ast.Expr{},
	}
	for _, file := range files {
		for n := range ast.Preorder(file) {
			c.index(n)
		}
	}
	c.importEffects(pass)
	c.findEffects()
	c.exportEffects(pass, own)
	return c, nil
}

func codeOf(pass *analysis.Pass) *code {
	c, _ := pass.ResultOf[codeAnalyzer].(*code)
	return c
}

func (c *code) index(n ast.Node) {
	assign := func(to, value ast.Expr) {
		if v := c.holder(to); v != nil {
			c.values[v] = append(c.values[v], value)
		}
	}
	switch n := n.(type) {
	case *ast.FuncDecl, *ast.FuncLit:
		if bodyOf(n) == nil {
			return
		}
		c.functions = append(c.functions, n)
		for _, ref := range c.References(n) {
			if call := c.CallOf(ref); call != nil {
				c.called[call] = n
				c.indexArguments(call, c.signature(n).Params())
			}
		}
	case *ast.CallExpr:
		c.awaitingConns = c.awaitingConns || c.calleeName(n) == "aio.Conn.NetConn"
	case *ast.AssignStmt:
		for i, to := range n.Lhs {
			assign(to, n.Rhs[min(i, len(n.Rhs)-1)])
		}
	case *ast.ValueSpec:
		for i, value := range n.Values {
			assign(n.Names[i], value)
		}
	case *ast.KeyValueExpr:
		if v := c.variable(n.Key); v != nil && v.IsField() {
			assign(n.Key, n.Value)
		}
	}
}

func (c *code) indexArguments(call *ast.CallExpr, parameters *types.Tuple) {
	for i := range min(len(call.Args), parameters.Len()) {
		c.arguments[parameters.At(i)] = append(c.arguments[parameters.At(i)], call.Args[i])
	}
}

// variable returns the variable or the field that e names, or nil.
func (c *code) variable(e ast.Expr) *types.Var {
	if v, ok := c.Info.ObjectOf(c.FuncName(e)).(*types.Var); ok {
		return v.Origin()
	}
	return nil
}

func (c *code) isNil(e ast.Expr) bool { return c.Info.Types[e].IsNil() }

// holder is like variable, but takes an element for the slice or the map that holds it.
func (c *code) holder(e ast.Expr) *types.Var {
	if element, ok := ast.Unparen(e).(*ast.IndexExpr); ok {
		return c.holder(element.X)
	}
	return c.variable(e)
}

// origins returns e, and the expressions of this package from which its value
// may have come, through assignments and arguments.
func (c *code) origins(e ast.Expr) []ast.Expr {
	all, seen := []ast.Expr{e}, map[*types.Var]bool{}
	for i := 0; i < len(all); i++ {
		if v := c.holder(all[i]); v != nil && !seen[v] {
			seen[v] = true
			all = slices.Concat(all, c.values[v], c.arguments[v])
		}
	}
	return all
}

// calleeName returns a name such as "net/http.Client.Do" for what call calls,
// or "". The packages of the library have short paths, as in "task.Run", and
// a built-in function has none.
func (c *code) calleeName(call *ast.CallExpr) string { return qualifiedName(c.Callee(call)) }

func qualifiedName(obj types.Object) string {
	switch obj := obj.(type) {
	case *types.Builtin:
		return obj.Name()
	case *types.Func:
		if obj.Pkg() == nil {
			return ""
		}
		path := strings.TrimPrefix(obj.Pkg().Path(), bodies.Module+"/")
		if recv := bodies.Receiver(obj); recv != nil {
			path += "." + recv.Obj().Name()
		}
		return path + "." + obj.Name()
	}
	return ""
}

// calleeText returns the function of call as it is written, for a message.
func calleeText(call *ast.CallExpr) string {
	if _, ok := ast.Unparen(call.Fun).(*ast.FuncLit); ok {
		return "this function"
	}
	return types.ExprString(call.Fun)
}

func bodyOf(fn ast.Node) *ast.BlockStmt {
	switch fn := fn.(type) {
	case *ast.FuncDecl:
		return fn.Body
	case *ast.FuncLit:
		return fn.Body
	}
	return nil
}

// holds reports whether inner lies within outer.
func holds(outer, inner ast.Node) bool {
	return outer != nil && outer.Pos() <= inner.Pos() && inner.End() <= outer.End()
}

// holdsAny reports whether one of nodes lies within outer.
func holdsAny(outer ast.Node, nodes []ast.Node) bool {
	return slices.ContainsFunc(nodes, func(n ast.Node) bool { return holds(outer, n) })
}
