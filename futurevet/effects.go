package futurevet

import (
	"fmt"
	"go/ast"
	"go/token"
	"go/types"
	"slices"

	"golang.org/x/tools/go/analysis"
)

// effects is what a call of a function does to its caller. As a fact, it
// follows the function into the packages that import it.
type effects struct {
	Blocks  string // the operation in which every call that does not fail blocks
	Awaits  bool   // a call may suspend the body that makes it
	Unlocks bool   // it releases a lock that its caller took
}

func (*effects) AFact() {}

func (e *effects) String() string { return fmt.Sprintf("%+v", *e) }

func (c *code) importEffects(pass *analysis.Pass) {
	for obj := range c.Uses {
		if fn, ok := obj.(*types.Func); ok && fn.Pkg() != nil && fn.Pkg() != pass.Pkg {
			if e := new(effects); pass.ImportObjectFact(fn, e) {
				c.imported[fn] = *e
			}
		}
	}
}

func (c *code) exportEffects(pass *analysis.Pass, withBlocking bool) {
	for fn, e := range c.effects {
		e.Unlocks = false // a lock that another package can take is seldom one that this releases
		if !withBlocking {
			e.Blocks = ""
		}
		if decl, ok := fn.(*ast.FuncDecl); ok && e != (effects{}) {
			pass.ExportObjectFact(c.Info.Defs[decl.Name], &e)
		}
	}
}

// findEffects repeats until the effects have spread from callees to all callers.
func (c *code) findEffects() {
	for changed := true; changed; {
		changed = false
		for _, fn := range c.functions {
			e, locked := c.effects[fn], false
			for n := range c.steps(bodyOf(fn)) {
				e.Awaits = e.Awaits || c.awaitsAt(n)
				op := c.lockOperation(n)
				e.Unlocks = e.Unlocks || op.releases && !locked
				locked = locked || op.takes
				if b := c.blockingAt(n); e.Blocks == "" && b.sure && c.alwaysReached(n, fn) {
					e.Blocks = b.cause
				}
			}
			if e != c.effects[fn] {
				c.effects[fn], changed = e, true
			}
		}
	}
}

// effectsOf returns the effects of the function that call calls, if it is known.
func (c *code) effectsOf(call *ast.CallExpr) effects {
	if fn := c.called[call]; fn != nil && len(c.values[c.variable(call.Fun)]) <= 1 {
		return c.effects[fn]
	}
	return c.imported[c.Static(call.Fun)]
}

// awaitsAt reports whether the step n may suspend the body.
func (c *code) awaitsAt(n ast.Node) bool {
	call, isCall := n.(*ast.CallExpr)
	return c.WaitsAt(n) || isCall && c.effectsOf(call).Awaits
}

// alwaysReached reports whether every call of fn gets to n, unless it fails first.
func (c *code) alwaysReached(n, fn ast.Node) bool {
	for child := n; child != fn; child = c.Parent[child] {
		switch parent := c.Parent[child].(type) {
		case *ast.CaseClause, *ast.CommClause:
			return false
		case *ast.IfStmt:
			if child == parent.Body || child == parent.Else {
				return false
			}
		case *ast.BinaryExpr:
			if child == parent.Y && (parent.Op == token.LAND || parent.Op == token.LOR) {
				return false
			}
		case *ast.ForStmt:
			if parent.Cond != nil && (child == parent.Body || child == parent.Post) {
				return false // as in a loop that waits only while it has to
			}
		}
	}
	for earlier := range c.steps(bodyOf(fn)) {
		switch earlier.(type) {
		case *ast.ReturnStmt, *ast.BranchStmt:
			if earlier.End() <= n.Pos() && !c.handlesError(earlier) {
				return false
			}
		}
	}
	return true
}

// handlesError reports whether stmt is directly under an "if err != nil".
func (c *code) handlesError(stmt ast.Node) bool {
	branch, ok := c.Parent[c.Parent[stmt]].(*ast.IfStmt)
	if !ok || branch.Body != c.Parent[stmt] {
		return false
	}
	test, ok := branch.Cond.(*ast.BinaryExpr)
	return ok && test.Op == token.NEQ && c.isNil(test.Y) &&
		types.Identical(c.Info.TypeOf(test.X), types.Universe.Lookup("error").Type())
}

// calls reports whether n holds a call of one of the named functions.
func (c *code) calls(n ast.Node, names ...string) bool {
	for n := range ast.Preorder(n) {
		if call, ok := n.(*ast.CallExpr); ok && slices.Contains(names, c.calleeName(call)) {
			return true
		}
	}
	return false
}
