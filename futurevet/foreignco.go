package futurevet

import (
	"fmt"
	"go/ast"
	"slices"

	"golang.org/x/tools/go/analysis"

	"github.com/futures/futures/internal/analysis/bodies"
)

var foreignCoAnalyzer = &analysis.Analyzer{
	Name: "foreignco",
	Doc: `report a Co that is used outside its own body

A Co belongs to one body. Using it from another body, from a goroutine or from the
callback of a combinator panics, or is a data race:

	async.GoLocal(co, func(child *async.Co) {
		async.Sleep(co, time.Second)
	})

Give every body's Co the same name, so that the inner one hides the outer:

	async.GoLocal(co, func(co *async.Co) {
		async.Sleep(co, time.Second)
	})

A goroutine may use what co.Spawner and co.Values return, if the body calls them.`,
	Requires: []*analysis.Analyzer{codeAnalyzer},
	Run:      runForeignCo,
}

func runForeignCo(pass *analysis.Pass) (any, error) {
	c := codeOf(pass)
	for _, f := range c.Funcs {
		if len(c.values[f.Co]) > 0 {
			continue // the variable may hold another Co by now
		}
		for _, id := range c.Uses[f.Co] {
			if d := c.checkCo(id, f); d.Message != "" {
				report(pass, d)
			}
		}
	}
	return nil, nil
}

// checkCo checks one use of the Co of owner.
func (c *code) checkCo(id *ast.Ident, owner *bodies.Func) analysis.Diagnostic {
	d := analysis.Diagnostic{Pos: id.Pos(), End: id.End()}
	parent, _ := c.Outer(id)
	if _, compared := parent.(*ast.BinaryExpr); compared {
		return d
	}
	for fn := c.Around(id); fn != owner.Node && d.Message == ""; fn = c.Around(fn) {
		switch inner := c.FuncAt(fn); {
		case inner != nil && c.isLaunched(fn):
			d.Message = fmt.Sprintf("%s belongs to an outer body; use the Co that this body is given", id.Name)
			if c.isVisible(inner.Co, id.Pos()) {
				d.SuggestedFixes = []analysis.SuggestedFix{{
					Message:   "Use " + inner.Co.Name(),
					TextEdits: []analysis.TextEdit{{Pos: id.Pos(), End: id.End(), NewText: []byte(inner.Co.Name())}},
				}}
			}
		case c.isCallback(fn):
			d.Message = fmt.Sprintf("%s is used in a callback, which runs outside its body; await the future and go on in the body", id.Name)
		}
	}
	if d.Message == "" && c.reachesGoroutine(id, owner.Node) {
		d.Message = fmt.Sprintf("%s is used on another goroutine; start a body with async.GoLocal, or get what the goroutine needs before it starts", id.Name)
	}
	return d
}

// isLaunched reports whether fn is made into a body, and not just called with a Co.
func (c *code) isLaunched(fn ast.Node) bool {
	return slices.ContainsFunc(c.References(fn), func(ref ast.Expr) bool { return c.Launches[c.ArgumentOf(ref)] != nil })
}
