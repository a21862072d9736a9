package futurevet

import (
	"go/ast"
	"go/types"
	"slices"
	"strings"

	"golang.org/x/tools/go/analysis"
	"golang.org/x/tools/go/analysis/passes/inspect"
	"golang.org/x/tools/go/ast/edge"
	"golang.org/x/tools/go/ast/inspector"
)

var innerErrorAnalyzer = &analysis.Analyzer{
	Name: "innererror",
	Doc: `report an error that is left unread in a Result inside a Result

Timeout, Spawn, Run and their likes add an error of their own. Given a future
that can fail, they leave its error inside the value, so this misses a failed
send:

	_, err := async.TryAwait(co, delay.Timeout(time.Second, tx.Send(v)))

Each has a twin that merges the two errors:

	_, err := async.TryAwait(co, delay.TryTimeout(time.Second, tx.Send(v)))

The rule is silent if the nested Result is passed on, if all of it is ignored,
or if the outer error is only compared with a particular one. It follows only the
local variables of one function.`,
	Requires: []*analysis.Analyzer{inspect.Analyzer, codeAnalyzer},
	Run:      runInnerError,
}

// nesting lists the functions that put the output of their last argument beside an error.
var nesting = []string{
	"delay.Timeout", "bridge.WithContext", "future.Catch", "task.Spawn", "task.SpawnLocal",
	"task.Run", "bridge.Block", "bridge.Call",
}

func runInnerError(pass *analysis.Pass) (any, error) {
	info := pass.TypesInfo
	for c := range allOf(pass, (*ast.CallExpr)(nil)) {
		call := c.Node().(*ast.CallExpr)
		name := libraryCall(info, call)
		if !slices.Contains(nesting, name) || typeArgOf("future.Result", futureOutput(info.TypeOf(call.Args[len(call.Args)-1]))) == nil {
			continue
		}
		r := &reading{info: info, followed: map[*types.Var]bool{}}
		if len(resultTypes(info, call)) == 2 {
			r.pair(c)
		} else {
			r.future(c)
		}
		if r.mayRead || !r.relies {
			continue
		}
		d := analysis.Diagnostic{Pos: call.Pos(), End: call.End()}
		d.Message = name + " leaves the error of its future in an inner Result, where nothing reads it; "
		if name == "future.Catch" {
			d.Message += "wrap it in future.FlattenResult"
			if future, ok := qualifier(pass, c, "future"); ok {
				d.SuggestedFixes = wrapFix("Merge the errors", future+"FlattenResult(", call, ")")
			}
		} else {
			pkg, fn, _ := strings.Cut(name, ".")
			d.Message += "use " + pkg + ".Try" + fn
			d.SuggestedFixes = renameFix(call, "Try"+fn)
		}
		if r.typed || d.SuggestedFixes == nil {
			d.SuggestedFixes = nil
		} else {
			d.SuggestedFixes[0].TextEdits = append(d.SuggestedFixes[0].TextEdits, r.edits...)
		}
		report(pass, d)
	}
	return nil, nil
}

// A reading follows a nested Result to its uses. Each layer of it has a method, which is given
// an expression for that layer.
type reading struct {
	info     *types.Info
	followed map[*types.Var]bool

	mayRead bool                // the inner error is read, or goes out of sight
	relies  bool                // the code uses the value, or takes the outer error for the only one
	typed   bool                // the nested type is also fixed elsewhere, so a fix would not compile
	edits   []analysis.TextEdit // what a fix must remove, once there is one Result less
}

// future follows a future of a Result of a Result.
func (r *reading) future(c inspector.Cursor) {
	call, isArgument := argumentOf(c)
	name := libraryCall(r.info, call.Node())
	switch {
	case isArgument && name == "async.Await":
		r.noteTypeArgs(call)
		r.outer(call)
	case isArgument && name == "async.TryAwait":
		r.noteTypeArgs(call)
		r.pair(call)
	case selected(c) == "Wait":
		r.method(c)
	case slices.Contains([]string{"Cancel", "Detach", "Drop", "State"}, selected(c)):
	default:
		r.store(c, r.future)
	}
}

// outer follows a Result of a Result.
func (r *reading) outer(c inspector.Cursor) {
	switch selected(c) {
	case "Value":
		r.inner(withParens(c).Parent())
	case "Err":
		r.outerError(withParens(c).Parent())
	case "Get":
		r.method(c)
	default:
		r.store(c, r.outer)
	}
}

// inner follows the Result whose error is at stake.
func (r *reading) inner(c inspector.Cursor) {
	if selected(c) != "Value" {
		r.store(c, r.inner)
		return
	}
	r.relies = true
	c = withParens(c)
	r.edits = append(r.edits, analysis.TextEdit{Pos: c.Node().End(), End: c.Parent().Node().End()})
}

// outerError follows the error that the nesting function added.
func (r *reading) outerError(c inspector.Cursor) {
	// Code that only asks whether it is ErrTimeout, say, would do the same after a fix.
	for sibling := range withParens(c).Parent().Children() {
		if r.isSentinel(sibling.Node()) {
			return
		}
	}
	r.relies = true
}

// isSentinel reports whether n names an error that is declared at the top level of a package.
func (r *reading) isSentinel(n ast.Node) bool {
	if sel, ok := n.(*ast.SelectorExpr); ok {
		n = sel.Sel
	}
	id, _ := n.(*ast.Ident)
	v, ok := r.info.Uses[id].(*types.Var)
	return ok && v.Kind() == types.PackageVar && v.Type() == types.Universe.Lookup("error").Type()
}

// method follows the two results of the method that is selected from c.
func (r *reading) method(c inspector.Cursor) {
	if sel := withParens(c).Parent(); sel.ParentEdgeKind() == edge.CallExpr_Fun {
		r.pair(sel.Parent())
	} else {
		r.mayRead = true
	}
}

// pair follows a call that gives the inner Result and the outer error.
func (r *reading) pair(call inspector.Cursor) {
	targets := assignedTo(call)
	if targets == nil {
		r.mayRead = r.mayRead || !isStatement(call)
		return
	}
	r.variable(call, targets[0], r.inner)
	if v := localVar(r.info, targets[1]); v != nil && v.Kind() == types.LocalVar {
		r.uses(call, v, r.outerError)
	} else if !isBlank(targets[1]) {
		r.relies = true
	}
}

// store follows a value that is used as a whole.
func (r *reading) store(c inspector.Cursor, follow func(inspector.Cursor)) {
	if targets := assignedTo(c); targets != nil {
		r.variable(c, targets[0], follow)
	} else if !isStatement(c) {
		r.mayRead = true
	}
}

// variable follows the value at c into target.
func (r *reading) variable(c inspector.Cursor, target ast.Expr, follow func(inspector.Cursor)) {
	v := localVar(r.info, target)
	switch {
	case isBlank(target) || r.followed[v]:
	case v == nil || v.Kind() != types.LocalVar || types.IsInterface(v.Type()) && pollMethod(v.Type()) == nil:
		r.mayRead = true
	default:
		r.followed[v] = true
		for m := range mentionsOf(r.info, c, v) {
			r.typed = r.typed || isAssigned(m) && (m.Node() != target || m.ParentEdgeKind() != edge.AssignStmt_Lhs)
		}
		r.uses(c, v, follow)
	}
}

func (r *reading) uses(c inspector.Cursor, v *types.Var, follow func(inspector.Cursor)) {
	for m := range mentionsOf(r.info, c, v) {
		if !isAssigned(m) {
			follow(m)
		}
	}
}

func (r *reading) noteTypeArgs(call inspector.Cursor) {
	_, explicit := call.Node().(*ast.CallExpr).Fun.(*ast.IndexExpr)
	r.typed = r.typed || explicit
}
