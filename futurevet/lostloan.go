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

var lostLoanAnalyzer = &analysis.Analyzer{
	Name: "lostloan",
	Doc: `report a lent future that some path neither finishes nor drops

When a loan loses a race or times out, the future is still its lender's. Here
it is abandoned, with whatever timer, goroutine or place in line it holds:

	f := fetch(url)
	r := async.Await(co, delay.Timeout(time.Second, future.Lend(f)))
	if r.Err != nil {
		return r.Err
	}

Drop it on that path, or defer the drop as soon as the future is made:

	f := fetch(url)
	defer future.Drop(f)

An arm of a Choose that is kept is much the same, so the rule also reports one
that is never stopped:

	timer := future.Arm(delay.For(time.Minute)).Keep()
	defer timer.Stop()

The rule covers futures and arms that a function makes and keeps to itself. It
sees a Lend only if that is raced and awaited in one expression. After a select,
it is silent if any branch drops the future or goes round a loop again. It
accepts a Stop anywhere in the function, even if some path misses it.`,
	Requires: []*analysis.Analyzer{inspect.Analyzer, ctrlflow.Analyzer, codeAnalyzer},
	Run:      runLostLoan,
}

func runLostLoan(pass *analysis.Pass) (any, error) {
	info := pass.TypesInfo
	reported := map[*types.Var]bool{}
	for c := range allOf(pass, (*ast.CallExpr)(nil)) {
		call := c.Node().(*ast.CallExpr)
		name := libraryCall(info, call)
		if name == "future.Case.Keep" {
			checkKeep(pass, c)
		}
		if name != "future.Lend" {
			continue
		}
		v := localVar(info, ast.Unparen(call.Args[0]))
		if v == nil || reported[v] || isHandle(v.Type()) {
			continue
		}
		l := &loan{info: info, lend: c, future: v, seen: map[*cfg.Block]ast.Node{}}
		if !l.findAwait() || !l.findOwner() {
			continue
		}
		l.findOutcome()
		if exit := l.leak(pathsFrom(pass, funcAround(c).Node(), c.Node())); exit != nil {
			reported[v] = true
			report(pass, analysis.Diagnostic{
				Pos: call.Pos(), End: call.End(), SuggestedFixes: l.fix(pass),
				Message: fmt.Sprintf("%s is lent, and may be unfinished when the function returns at line %d; "+
					"drop it there, or defer future.Drop(%[1]s)", v.Name(), pass.Fset.Position(exit.Pos()).Line),
			})
		}
	}
	return nil, nil
}

// A loan is one call of future.Lend on a local variable.
type loan struct {
	info   *types.Info
	lend   inspector.Cursor
	future *types.Var

	await   inspector.Cursor // the call that waits for the race which the loan is in
	made    inspector.Cursor // the variable, where it is declared
	settles []ast.Node       // the mentions that may finish the future, drop it or hand it on

	outcome map[*types.Var]bool // the variables that may tell whether the loan won
	failure *types.Var          // the error that is not nil if it lost, if there is one

	seen map[*cfg.Block]ast.Node // what leak has answered
}

// findAwait reports whether the loan goes straight into a race that is awaited on the spot.
func (l *loan) findAwait() bool {
	raced := false
	for call, ok := argumentOf(l.lend); ok; call, ok = argumentOf(call) {
		name := libraryCall(l.info, call.Node())
		if name == "async.Await" || name == "async.TryAwait" {
			l.await = call
			return raced
		}
		if isRace(name) {
			raced = true
		} else if name == "" {
			break
		}
	}
	return false
}

// findOwner reports whether the function made the future, and is alone responsible for it
// at the time of the loan.
func (l *loan) findOwner() bool {
	for m := range mentionsOf(l.info, l.lend, l.future) {
		call, isArgument := argumentOf(m)
		switch {
		case bodyAround(m) != bodyAround(l.lend):
			return false
		case m.Node().Pos() == l.future.Pos():
			l.made = m
			if !l.isNew(valueOf(m)) {
				return false
			}
		case isArgument && libraryCall(l.info, call.Node()) == "future.Lend":
			if other := (loan{info: l.info, lend: call}); !other.findAwait() {
				l.settles = append(l.settles, m.Node())
			}
		case slices.Contains([]string{"Reset", "ResetUntil", "Go", "SetLimit"}, selected(m)):
		case m.Node().Pos() < l.lend.Node().Pos():
			return false
		default:
			l.settles = append(l.settles, m.Node())
		}
	}
	return l.made.Valid()
}

// isNew reports whether call looks as if it makes a future that needs a drop. A user's method
// with no arguments may well return a future that its receiver goes on owning.
func (l *loan) isNew(call *ast.CallExpr) bool {
	if call == nil || l.info.Types[call.Fun].IsType() {
		return false
	}
	name := libraryCall(l.info, call)
	isGetter := name == "" && len(call.Args) == 0 && len(operands(l.info, call)) == 1
	return !isGetter && name != "future.Never" && name != "future.Lend"
}

// findOutcome finds the variables that are set from the output of the await, or under a
// condition on it.
func (l *loan) findOutcome() {
	l.outcome = map[*types.Var]bool{}
	for c := range funcAround(l.lend).Preorder() {
		var causes []ast.Node
		switch n := c.Node().(type) {
		case *ast.AssignStmt, *ast.ValueSpec, *ast.SwitchStmt:
			causes = append(causes, n)
		case *ast.IfStmt:
			causes = append(causes, n.Init, n.Cond)
		}
		if !slices.ContainsFunc(causes, l.tells) {
			continue
		}
		for id := range c.Preorder((*ast.Ident)(nil)) {
			if v := localVar(l.info, id.Node()); v != nil && (isAssigned(id) || id.ParentEdgeKind() == edge.IncDecStmt_X) {
				l.outcome[v] = true
			}
		}
	}

	// Only a plain Timeout or WithContext fails exactly when its future is unfinished.
	race, _ := argumentOf(l.lend)
	outer, _ := argumentOf(race)
	name := libraryCall(l.info, race.Node())
	if targets := assignedTo(l.await); outer == l.await && targets != nil && (name == "delay.Timeout" || name == "bridge.WithContext") {
		l.failure = localVar(l.info, targets[len(targets)-1])
	}
}

// tells reports whether n may depend on whether the loan won.
func (l *loan) tells(n ast.Node) bool {
	if n == nil {
		return false
	}
	for part := range ast.Preorder(n) {
		if part == l.await.Node() || l.outcome[localVar(l.info, part)] {
			return true
		}
	}
	return false
}

// leak returns a return statement that is reached from b, if the loan has lost, with nothing
// done about the future. It returns nil if there is none for certain.
func (l *loan) leak(b *cfg.Block) (exit ast.Node) {
	if exit, ok := l.seen[b]; ok || b == nil {
		return exit
	}
	l.seen[b] = nil
	defer func() { l.seen[b] = exit }()

	for _, n := range b.Nodes {
		if holdsAny(n, l.settles) || l.endsTest(n) {
			return nil
		}
		if _, ok := n.(*ast.ReturnStmt); ok {
			return n
		}
	}
	switch len(b.Succs) {
	case 0:
		return nil
	case 1:
		return l.leak(b.Succs[0])
	}
	yes, no := b.Succs[0], b.Succs[1]
	cond := l.condition(yes)
	switch l.failureTest(cond) {
	case token.NEQ:
		return l.leak(yes)
	case token.EQL:
		return l.leak(no)
	}
	first, second := l.leak(yes), l.leak(no)
	switch {
	case l.tells(cond) && (first == nil || second == nil):
		return nil // the branch that leaks may be the one where the loan has won
	case first == nil:
		return second
	}
	return first
}

// endsTest reports whether n stops a test through a testing.TB. The graph of blocks knows only
// of concrete functions that never return.
func (l *loan) endsTest(n ast.Node) bool {
	stmt, ok := n.(*ast.ExprStmt)
	if !ok {
		return false
	}
	call, ok := stmt.X.(*ast.CallExpr)
	if !ok {
		return false
	}
	callee := typeutil.Callee(l.info, call)
	return callee != nil && slices.Contains([]string{"Fatal", "Fatalf", "FailNow", "Skip", "Skipf", "SkipNow"}, callee.Name())
}

// condition returns the syntax that decides whether the branch b is taken, or nil.
func (l *loan) condition(b *cfg.Block) ast.Node {
	switch s := b.Stmt.(type) {
	case *ast.IfStmt:
		return s.Cond
	case *ast.ForStmt:
		return s.Cond
	case *ast.CaseClause:
		clause, _ := funcAround(l.lend).FindNode(s)
		return clause.Parent().Parent().Node()
	}
	return nil
}

// failureTest returns the operator if cond compares the error of the race with nil.
func (l *loan) failureTest(cond ast.Node) token.Token {
	test, ok := cond.(*ast.BinaryExpr)
	if !ok || l.failure == nil || !l.info.Types[test.Y].IsNil() {
		return token.ILLEGAL
	}
	err := test.X
	if sel, ok := err.(*ast.SelectorExpr); ok && sel.Sel.Name == "Err" {
		err = sel.X
	}
	if localVar(l.info, err) != l.failure {
		return token.ILLEGAL
	}
	for m := range mentionsOf(l.info, l.lend, l.failure) {
		if pos := m.Node().Pos(); isAssigned(m) && l.await.Node().End() < pos && pos < cond.Pos() {
			return token.ILLEGAL // by now it is the error of something else
		}
	}
	return test.Op
}

// fix defers a drop. Only the library's own futures promise to put up with one after they are ready.
func (l *loan) fix(pass *analysis.Pass) []analysis.SuggestedFix {
	future, imported := qualifier(pass, l.made, "future")
	statement := l.made.Parent()
	if !imported || libraryCall(l.info, valueOf(l.made)) == "" || statement.ParentEdgeKind() != edge.BlockStmt_List ||
		statement.Parent().Node() != bodyAround(l.lend) {
		return nil
	}
	return wrapFix("Defer a drop", "", statement.Node(), "\ndefer "+future+"Drop("+l.future.Name()+")")
}
