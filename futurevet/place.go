package futurevet

import (
	"go/ast"
	"go/types"
	"slices"
	"strings"

	"github.com/futures/futures/internal/analysis/bodies"
)

// This file tells where a function runs: in a poll, or on another goroutine.

// goroutineStarters call the function that they are given on another goroutine.
var goroutineStarters = []string{
	"bridge.Do", "bridge.DoLimited", "bridge.Go", "bridge.GoLimited", "bridge.Open", "bridge.Use",
	"time.AfterFunc", "context.AfterFunc", "sync.WaitGroup.Go",
	"golang.org/x/sync/errgroup.Group.Go", "golang.org/x/sync/errgroup.Group.TryGo",
}

// inTask reports whether fn surely runs as a part of some task's poll.
func (c *code) inTask(fn ast.Node) bool { return c.inTaskFrom(fn, map[ast.Node]bool{}) }

func (c *code) inTaskFrom(fn ast.Node, seen map[ast.Node]bool) bool {
	if fn == nil || seen[fn] {
		return fn != nil // a recursive call changes nothing
	}
	seen[fn] = true
	defer delete(seen, fn)
	if c.FuncAt(fn) != nil || c.contextParameter(fn) != nil {
		return true
	}
	if _, isLiteral := fn.(*ast.FuncLit); !isLiteral || c.onGoroutine(fn) {
		return false
	}
	refs := c.References(fn)
	return c.effects[fn].Awaits || c.isCallback(fn) || len(refs) > 0 && !slices.ContainsFunc(refs, func(ref ast.Expr) bool {
		return c.CallOf(ref) == nil || !c.inTaskFrom(c.Around(ref), seen)
	})
}

// onGoroutine reports whether fn is started on a goroutine of its own.
func (c *code) onGoroutine(fn ast.Node) bool {
	return slices.ContainsFunc(c.References(fn), func(ref ast.Expr) bool {
		if call := c.ArgumentOf(ref); call != nil {
			return slices.Contains(goroutineStarters, c.calleeName(call))
		}
		return c.isGo(c.CallOf(ref))
	})
}

func (c *code) isGo(call *ast.CallExpr) bool {
	_, ok := c.Parent[call].(*ast.GoStmt)
	return ok
}

func (c *code) isDeferred(call *ast.CallExpr) bool {
	_, ok := c.Parent[call].(*ast.DeferStmt)
	return ok
}

// isCallback reports whether fn is given to a combinator, which calls it in a poll.
func (c *code) isCallback(fn ast.Node) bool {
	return slices.ContainsFunc(c.References(fn), func(ref ast.Expr) bool { return c.combinatorOf(ref) != nil })
}

// combinatorOf returns the call of a combinator that has e as its callback, or nil.
func (c *code) combinatorOf(e ast.Node) *ast.CallExpr {
	call := c.ArgumentOf(e)
	if call == nil {
		return nil
	}
	fn, _ := c.Callee(call).(*types.Func)
	if fn == nil {
		return nil
	}
	// A function that goes to a type parameter, as in future.Value, is only a value.
	parameters := fn.Origin().Signature().Params()
	i := slices.IndexFunc(call.Args, func(arg ast.Expr) bool { return holds(arg, e) })
	if i >= parameters.Len() {
		return nil
	}
	_, isFunc := parameters.At(i).Type().Underlying().(*types.Signature)
	pkg, _, _ := strings.Cut(bodies.LibraryName(fn), ".")
	if isFunc && slices.Contains([]string{"future", "stream", "delay", "batch"}, pkg) {
		return call
	}
	return nil
}

// contextParameter returns the *future.Context that fn takes, or nil.
func (c *code) contextParameter(fn ast.Node) *types.Var {
	for v := range c.signature(fn).Params().Variables() {
		if libraryType(v.Type()) == "future.Context" {
			return v
		}
	}
	return nil
}

func (c *code) signature(fn ast.Node) (sig *types.Signature) {
	switch fn := fn.(type) {
	case *ast.FuncDecl:
		sig, _ = c.Info.TypeOf(fn.Name).(*types.Signature)
	case *ast.FuncLit:
		sig, _ = c.Info.TypeOf(fn).(*types.Signature)
	}
	return sig
}

// reachesGoroutine reports whether the variable that id names, which belongs
// to the function owner, is used on another goroutine there.
func (c *code) reachesGoroutine(id *ast.Ident, owner ast.Node) bool {
	if call := c.ArgumentOf(id); call != nil && c.isGo(call) {
		return true
	}
	parent, _ := c.Outer(id)
	if method, ok := parent.(*ast.SelectorExpr); ok && c.isGo(c.CallOf(method)) {
		return true
	}
	for fn := c.Around(id); fn != owner; fn = c.Around(fn) {
		if c.onGoroutine(fn) {
			return true
		}
	}
	return false
}
