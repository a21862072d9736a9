package futurevet

import (
	"fmt"
	"go/ast"
	"go/token"
	"go/types"
	"slices"

	"golang.org/x/tools/go/analysis"
	"golang.org/x/tools/go/analysis/passes/ctrlflow"
	"golang.org/x/tools/go/analysis/passes/inspect"
	"golang.org/x/tools/go/ast/edge"
	"golang.org/x/tools/go/ast/inspector"
	"golang.org/x/tools/go/cfg"
	"golang.org/x/tools/go/types/typeutil"
)

var reusedAnalyzer = &analysis.Analyzer{
	Name: "reused",
	Doc: `report a future that is used again after it was awaited or handed over

Await, Spawn and the combinators take a future over, and either finish it or
drop it. So the second round of this loop polls a deadline that is gone:

	deadline := delay.For(time.Minute)
	for {
		won := async.Await(co, future.Select2(rx.Recv(), deadline))
		...
	}

Lend a future that must outlast a race, and drop it in the end:

	defer deadline.Drop()
	for {
		won := async.Await(co, future.Select2(rx.Recv(), future.Lend(deadline)))
		...
	}

To use an output twice, keep the output, or give each reader a future.Shared.

The rule follows the local variables of one function, and reports a second use
only if the first is certain to have happened. It leaves your own future types
alone, since those may be made to be used again.`,
	Requires: []*analysis.Analyzer{inspect.Analyzer, ctrlflow.Analyzer, codeAnalyzer},
	Run:      runReused,
}

func runReused(pass *analysis.Pass) (any, error) {
	info := pass.TypesInfo
	for c := range allOf(pass, (*ast.Ident)(nil)) {
		taker := takerOf(info, c)
		if taker == "" {
			continue
		}
		v := localVar(info, c.Node())
		renewals, known := renewalsOf(info, c, v)
		if !known {
			continue
		}
		d := analysis.Diagnostic{Pos: c.Node().Pos(), End: c.Node().End()}
		first, twice := earlierHandover(info, c, renewals)
		switch {
		case twice:
			earlier := takerOf(info, first)
			d.Message = fmt.Sprintf("%s was already given to %s at line %d; ",
				v.Name(), earlier, pass.Fset.Position(first.Node().Pos()).Line)
			if isRace(earlier) {
				d.Message += "to keep it, pass future.Lend(" + v.Name() + ") there"
				d.SuggestedFixes = lendFix(pass, first)
			} else {
				d.Message += "keep its output, make a new future, or use future.Share"
			}
		case !repeats(pass, c, renewals):
			continue
		case isRace(taker):
			d.Message = fmt.Sprintf("%s finishes or drops %s in the first round of the loop; "+
				"pass future.Lend(%[2]s), or make a new future in each round", taker, v.Name())
			d.SuggestedFixes = lendFix(pass, c)
		default:
			d.Message = fmt.Sprintf("%s is given to %s in every round of the loop; "+
				"make a new future in each round, or use future.Share", v.Name(), taker)
		}
		report(pass, d)
	}
	return nil, nil
}

// borrowers are the functions after which a future is not reported. Lend and Describe leave it
// with its owner, and Drop may follow anything.
var borrowers = []string{"future.Lend", "future.Describe", "future.Drop"}

// takerOf returns the name of the library's function that takes over the future in the local
// variable at c, or "". A type of the user's own may be made to be used again, and is left alone.
func takerOf(info *types.Info, c inspector.Cursor) string {
	call, ok := argumentOf(c)
	v := localVar(info, c.Node())
	if !ok || v == nil || libraryType(v.Type()) == "" || pollMethod(v.Type()) == nil {
		return ""
	}
	name := libraryCall(info, call.Node())
	if name == "" || slices.Contains(borrowers, name) {
		return ""
	}
	// The declared parameter tells a future from a mere value, as in tx.Send(f) or future.Ok(f).
	params := typeutil.StaticCallee(info, call.Node().(*ast.CallExpr)).Origin().Signature().Params()
	param := params.At(min(withParens(c).ParentEdgeIndex(), params.Len()-1)).Type()
	if variadic, ok := param.(*types.Slice); ok {
		param = variadic.Elem()
	}
	if pollMethod(param) == nil {
		return ""
	}
	return name
}

// renewalsOf returns the places in the function of c where v may become a fresh future.
// They are not known if another function can renew it too.
func renewalsOf(info *types.Info, c inspector.Cursor, v *types.Var) (renewals []ast.Node, known bool) {
	for m := range mentionsOf(info, c, v) {
		if unary, ok := withParens(m).Parent().Node().(*ast.UnaryExpr); ok && unary.Op == token.AND {
			return nil, false
		}
		if value := valueOf(m); value != nil && libraryCall(info, value) == "future.Never" {
			return nil, false // it has no state, and stands for a disabled case
		}
		var renewal ast.Node
		switch call, _ := argumentOf(m); {
		case m.ParentEdgeKind() == edge.AssignStmt_Lhs:
			renewal = m.Parent().Node() // which ends after the f in f = future.Map(f, fn)
		case isAssigned(m):
			renewal = m.Node()
		case libraryType(v.Type()) == "delay.Delay" && libraryCall(info, call.Node()) == "" && selected(m) != "Drop":
			renewal = m.Node() // a Reset, or something that may call it
		default:
			continue
		}
		if funcAround(m) == funcAround(c) {
			renewals = append(renewals, renewal)
		} else if m.Node().Pos() != v.Pos() {
			return nil, false
		}
	}
	return renewals, true
}

// earlierHandover returns a place that has handed the future over whenever c is reached.
func earlierHandover(info *types.Info, c inspector.Cursor, renewals []ast.Node) (inspector.Cursor, bool) {
	for m := range mentionsOf(info, c, localVar(info, c.Node())) {
		if m == c {
			break
		}
		if takerOf(info, m) == "" || funcAround(m) != funcAround(c) || !holds(branchAround(m).Node(), c.Node()) {
			continue
		}
		// In a loop, a renewal that is written after c comes before it in the next round.
		end := c.Node().Pos()
		for loop := range c.Enclosing((*ast.ForStmt)(nil), (*ast.RangeStmt)(nil)) {
			if !holds(loop.Node(), m.Node()) {
				end = loop.Node().End()
			}
		}
		if !slices.ContainsFunc(renewals, func(n ast.Node) bool { return m.Node().Pos() < n.End() && n.End() <= end }) {
			return m, true
		}
	}
	return c, false
}

// branchAround returns the innermost syntax around c that runs as a whole or not at all.
func branchAround(c inspector.Cursor) inspector.Cursor {
	for {
		switch c.Node().(type) {
		case *ast.BlockStmt, *ast.CaseClause, *ast.CommClause, *ast.File:
			return c
		}
		if kind := c.ParentEdgeKind(); kind == edge.IfStmt_Else || kind == edge.ForStmt_Post {
			return c
		}
		if and, ok := c.Parent().Node().(*ast.BinaryExpr); ok && and.Y == c.Node() && (and.Op == token.LAND || and.Op == token.LOR) {
			return c
		}
		c = c.Parent()
	}
}

// repeats reports whether every round of a loop hands over the future at c, and a round can
// follow another with no renewal between them.
func repeats(pass *analysis.Pass, c inspector.Cursor, renewals []ast.Node) bool {
	loop, ok := loopOf(c)
	if !ok {
		return false
	}
	for _, n := range renewals {
		if !holds(loop, n) || isInit(loop, n) {
			continue
		}
		// A renewal under a condition is usually right. The exception is to renew only the winner
		// of a race, as one would after Go's select: the losers have been dropped.
		if n.Pos() < c.Node().Pos() || !slices.Contains(selects, takerOf(pass.TypesInfo, c)) {
			return false
		}
	}

	seen := map[*cfg.Block]bool{}
	var returns func(nodes []ast.Node, next []*cfg.Block) bool
	returns = func(nodes []ast.Node, next []*cfg.Block) bool {
		for _, n := range nodes {
			if !holds(loop, n) || holdsAny(n, renewals) {
				return false
			}
			if holds(n, c.Node()) {
				return true
			}
		}
		return slices.ContainsFunc(next, func(b *cfg.Block) bool {
			leaves := b.Stmt == loop && (b.Kind == cfg.KindForDone || b.Kind == cfg.KindRangeDone)
			// A switch with no default is taken to have a case for everything.
			noCase := b.Kind == cfg.KindSwitchNextCase && len(b.Nodes) == 0 && b.Succs[0].Kind == cfg.KindSwitchDone
			if leaves || noCase || seen[b] {
				return false
			}
			seen[b] = true
			return returns(b.Nodes, b.Succs)
		})
	}
	start := pathsFrom(pass, funcAround(c).Node(), c.Node())
	return start != nil && returns(start.Nodes[1:], start.Succs)
}

// loopOf returns the loop that reaches c in every round that it completes.
func loopOf(c inspector.Cursor) (loop ast.Node, ok bool) {
	for f := range c.Enclosing((*ast.ForStmt)(nil)) {
		if cond := f.Node().(*ast.ForStmt).Cond; cond != nil && holds(cond, c.Node()) && branchAround(f) == branchAround(c) {
			return f.Node(), true
		}
	}
	body := branchAround(c)
	if kind := body.ParentEdgeKind(); kind != edge.ForStmt_Body && kind != edge.RangeStmt_Body {
		return nil, false
	}
	for n := range ast.Preorder(body.Node()) {
		if jump, ok := n.(*ast.BranchStmt); ok && jump.Tok == token.CONTINUE && jump.Pos() < c.Node().Pos() {
			return nil, false
		}
	}
	return body.Parent().Node(), true
}

// isInit reports whether n is in the part of loop that runs only once.
func isInit(loop, n ast.Node) bool {
	f, ok := loop.(*ast.ForStmt)
	return ok && f.Init != nil && holds(f.Init, n)
}

func lendFix(pass *analysis.Pass, c inspector.Cursor) []analysis.SuggestedFix {
	if future, ok := qualifier(pass, c, "future"); ok {
		return wrapFix("Lend the future", future+"Lend(", c.Node(), ")")
	}
	return nil
}
