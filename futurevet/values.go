package futurevet

import (
	"go/ast"
	"go/types"
	"iter"
	"slices"
	"strings"

	"golang.org/x/tools/go/analysis"
	"golang.org/x/tools/go/analysis/passes/inspect"
	"golang.org/x/tools/go/ast/edge"
	"golang.org/x/tools/go/ast/inspector"
	"golang.org/x/tools/go/types/typeutil"

	"github.com/futures/futures/internal/analysis/bodies"
)

// This file has what the rules need in order to follow a future, or its output, through the syntax.

// allOf returns every node of the package that has the type of kind.
func allOf(pass *analysis.Pass, kind ast.Node) iter.Seq[inspector.Cursor] {
	return pass.ResultOf[inspect.Analyzer].(*inspector.Inspector).Root().Preorder(kind)
}

// isAPI reports whether the library exports obj. Its examples, tests and test kit count as a user's code.
func isAPI(obj types.Object) bool {
	if !obj.Exported() || obj.Pkg() == nil {
		return false
	}
	pkg, ok := strings.CutPrefix(obj.Pkg().Path(), bodies.Module+"/")
	return ok && pkg != "futuretest" && !strings.Contains(pkg, "/") && !strings.HasSuffix(pkg, "_test")
}

// libraryType returns a name such as "lock.Guard" if t is a type of the library or a pointer to one.
func libraryType(t types.Type) string {
	if ptr, ok := types.Unalias(t).(*types.Pointer); ok {
		t = ptr.Elem()
	}
	if named, ok := types.Unalias(t).(*types.Named); ok && isAPI(named.Obj()) {
		return bodies.LibraryName(named.Obj())
	}
	return ""
}

// typeArgOf returns T if t is the library's type name[T], and otherwise nil.
func typeArgOf(name string, t types.Type) types.Type {
	if named, ok := types.Unalias(t).(*types.Named); ok && libraryType(t) == name {
		return named.TypeArgs().At(0)
	}
	return nil
}

// pollMethod returns the method that makes t a future, or nil.
func pollMethod(t types.Type) *types.Func {
	if t == nil {
		return nil
	}
	obj, _, _ := types.LookupFieldOrMethod(t, true, nil, "Poll")
	poll, ok := obj.(*types.Func)
	if !ok {
		return nil
	}
	params, results := poll.Signature().Params(), poll.Signature().Results()
	if params.Len() != 1 || libraryType(params.At(0).Type()) != "future.Context" ||
		results.Len() != 1 || libraryType(results.At(0).Type()) != "future.Poll" {
		return nil
	}
	return poll
}

// futureOutput returns the type of the output of the future t, or nil if t is no future.
func futureOutput(t types.Type) types.Type {
	if poll := pollMethod(t); poll != nil {
		return typeArgOf("future.Poll", poll.Signature().Results().At(0).Type())
	}
	return nil
}

// isHandle reports whether t is a task's handle, or embeds one.
func isHandle(t types.Type) bool {
	poll := pollMethod(t)
	return poll != nil && libraryType(poll.Signature().Recv().Type()) == "task.JoinHandle"
}

// libraryCall returns a name such as "async.Await" or "lock.Mutex.Lock" if n is a call of a
// function or method of the library.
func libraryCall(info *types.Info, n ast.Node) string {
	call, ok := n.(*ast.CallExpr)
	if !ok {
		return ""
	}
	fn := typeutil.StaticCallee(info, call)
	if fn == nil || !isAPI(fn) {
		return ""
	}
	return qualifiedName(fn)
}

// resultTypes returns the types of the values that call gives.
func resultTypes(info *types.Info, call *ast.CallExpr) (all []types.Type) {
	tuple, ok := info.TypeOf(call).(*types.Tuple)
	if !ok {
		return []types.Type{info.TypeOf(call)}
	}
	for v := range tuple.Variables() {
		all = append(all, v.Type())
	}
	return all
}

// operands returns the arguments of call, and its receiver if it has one.
func operands(info *types.Info, call *ast.CallExpr) []ast.Expr {
	if sel, ok := ast.Unparen(call.Fun).(*ast.SelectorExpr); ok && info.Selections[sel] != nil {
		return append([]ast.Expr{sel.X}, call.Args...)
	}
	return call.Args
}

// withParens returns the outermost parentheses around c, or c if there are none.
func withParens(c inspector.Cursor) inspector.Cursor {
	for c.ParentEdgeKind() == edge.ParenExpr_X {
		c = c.Parent()
	}
	return c
}

// isStatement reports whether the call at c is a statement, alone or under defer or go.
func isStatement(c inspector.Cursor) bool {
	kind := withParens(c).ParentEdgeKind()
	return kind == edge.ExprStmt_X || kind == edge.DeferStmt_Call || kind == edge.GoStmt_Call
}

// argumentOf returns the call that c is an argument of.
func argumentOf(c inspector.Cursor) (call inspector.Cursor, ok bool) {
	c = withParens(c)
	return c.Parent(), c.ParentEdgeKind() == edge.CallExpr_Args
}

// selected returns the name of the field or method that is selected from c, or "".
func selected(c inspector.Cursor) string {
	if c = withParens(c); c.ParentEdgeKind() == edge.SelectorExpr_X {
		return c.Parent().Node().(*ast.SelectorExpr).Sel.Name
	}
	return ""
}

// assignedTo returns what the values of the expression at c are assigned to, one for each.
func assignedTo(c inspector.Cursor) (targets []ast.Expr) {
	c = withParens(c)
	var values []ast.Expr
	switch parent := c.Parent().Node(); c.ParentEdgeKind() {
	case edge.AssignStmt_Rhs:
		targets, values = parent.(*ast.AssignStmt).Lhs, parent.(*ast.AssignStmt).Rhs
	case edge.ValueSpec_Values:
		values = parent.(*ast.ValueSpec).Values
		for _, name := range parent.(*ast.ValueSpec).Names {
			targets = append(targets, name)
		}
	}
	if len(values) > 1 {
		return targets[c.ParentEdgeIndex():][:1]
	}
	return targets
}

// isAssigned reports whether the variable at c is being declared or given a value.
func isAssigned(c inspector.Cursor) bool {
	switch withParens(c).ParentEdgeKind() {
	case edge.AssignStmt_Lhs, edge.ValueSpec_Names, edge.RangeStmt_Key, edge.RangeStmt_Value, edge.Field_Names:
		return true
	}
	return false
}

// valueOf returns the call whose result is assigned to the variable at c, or nil.
func valueOf(c inspector.Cursor) *ast.CallExpr {
	var values []ast.Expr
	switch c.ParentEdgeKind() {
	case edge.AssignStmt_Lhs:
		values = c.Parent().Node().(*ast.AssignStmt).Rhs
	case edge.ValueSpec_Names:
		values = c.Parent().Node().(*ast.ValueSpec).Values
	}
	if len(values) == 0 {
		return nil
	}
	call, _ := ast.Unparen(values[min(c.ParentEdgeIndex(), len(values)-1)]).(*ast.CallExpr)
	return call
}

func isBlank(e ast.Expr) bool {
	id, ok := e.(*ast.Ident)
	return ok && id.Name == "_"
}

// localVar returns the variable or parameter of a function that n names, or nil.
func localVar(info *types.Info, n ast.Node) *types.Var {
	id, _ := n.(*ast.Ident)
	if v, ok := info.ObjectOf(id).(*types.Var); ok && v.Kind() != types.PackageVar && v.Kind() != types.FieldVar {
		return v
	}
	return nil
}

// mentionsOf returns every mention of the local variable v, in source order. c is any place
// in the same top-level declaration.
func mentionsOf(info *types.Info, c inspector.Cursor, v *types.Var) iter.Seq[inspector.Cursor] {
	for c.ParentEdgeKind() != edge.File_Decls {
		c = c.Parent()
	}
	return func(yield func(inspector.Cursor) bool) {
		for id := range c.Preorder((*ast.Ident)(nil)) {
			if info.ObjectOf(id.Node().(*ast.Ident)) == v && !yield(id) {
				return
			}
		}
	}
}

// funcAround returns the innermost function around c, or else its file.
func funcAround(c inspector.Cursor) inspector.Cursor {
	for around := range c.Enclosing((*ast.FuncDecl)(nil), (*ast.FuncLit)(nil), (*ast.File)(nil)) {
		return around
	}
	return c
}

// bodyAround returns the body of the innermost function around c, or nil.
func bodyAround(c inspector.Cursor) *ast.BlockStmt { return bodyOf(funcAround(c).Node()) }

func inTestFile(pass *analysis.Pass, n ast.Node) bool {
	return strings.HasSuffix(pass.Fset.File(n.Pos()).Name(), "_test.go")
}

var (
	// selects choose among several futures, and drop the losers.
	selects = []string{"future.Race", "future.Select", "future.Select2", "future.Any", "future.Arm"}
	// limits give one future some time, and then drop it.
	limits = []string{"future.PollOnce", "delay.Timeout", "delay.TryTimeout", "bridge.WithContext", "bridge.TryWithContext"}
)

// isRace reports whether the named function may drop a future that is not ready.
func isRace(name string) bool { return slices.Contains(selects, name) || slices.Contains(limits, name) }
