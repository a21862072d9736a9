package futurevet

import (
	"fmt"
	"go/ast"
	"go/types"
	"strings"

	"golang.org/x/tools/go/analysis"
)

var blockingAnalyzer = &analysis.Analyzer{
	Name: "blocking",
	Doc: `report calls that block inside a task

An executor polls one task at a time, so a task that blocks stops all the others:

	func ping(co *async.Co, db *sql.DB) error {
		time.Sleep(time.Second)
		return db.PingContext(co.Values())
	}

Await a future instead. bridge.Do makes one of any blocking call:

	func ping(co *async.Co, db *sql.DB) error {
		async.Sleep(co, time.Second)
		return async.Await(co, bridge.Do(func(ctx context.Context) (future.Unit, error) {
			return future.Unit{}, db.PingContext(ctx)
		})).Err
	}

The rule looks at functions that take an *async.Co or a *future.Context, and at
the callbacks of combinators such as future.Map. It knows sleeps, Go channel
operations, waits, network, file and database calls, and the library's own Run,
Block, Call and Wait. It also reports a call of a function of your module that
always does one of these.

Any other call is taken to block if it is given co.Values() and can fail. Nothing
cancels that context, so the rule reports such a call inside bridge.Do as well.
This is a guess, so mark a call that only reads the context's values as intended.

It allows a sync.Mutex, printing and logging, a select with a default, and a send
on a channel that is made with a buffer. It does not look inside other modules or
behind an io.Reader that comes from elsewhere, and it does not report long
computations. task.OnStall finds all of these at run time.`,
	Requires: []*analysis.Analyzer{codeAnalyzer},
	Run:      runBlocking,
}

func runBlocking(pass *analysis.Pass) (any, error) {
	c := codeOf(pass)
	for _, fn := range c.functions {
		if c.inTask(fn) {
			c.reportBlocking(pass, fn)
		} else if cause := c.effects[fn].Blocks; cause != "" {
			c.reportBlockingCallbacks(pass, fn, cause)
		}
		if c.isBridged(fn) {
			c.reportUnstoppable(pass, fn)
		}
	}
	return nil, nil
}

func (c *code) reportBlocking(pass *analysis.Pass, fn ast.Node) {
	for n := range c.steps(bodyOf(fn)) {
		b := c.blockingAt(n)
		call, isCall := n.(*ast.CallExpr)
		if isCall && c.inTask(c.called[call]) {
			continue // it is reported inside the function that it calls
		}
		if b.cause == "" && isCall && c.waitsWithValues(call) {
			b.cause = calleeText(call) + " takes a context and can fail, so it probably"
			b.cure = "move it into bridge.Do, and pass it the context from there"
		}
		if b.cause == "" {
			continue
		}
		message := fmt.Sprintf("%s blocks the executor; %s", b.cause, b.cure)
		if b.helper != "" {
			message = fmt.Sprintf("%s blocks the executor in %s; %s", b.helper, b.cause, b.cure)
		}
		report(pass, analysis.Diagnostic{Pos: n.Pos(), Message: message, SuggestedFixes: c.sleepFix(n)})
	}
}

// isBridged reports whether fn is a literal that package bridge calls, with a context of its own.
func (c *code) isBridged(fn ast.Node) bool {
	call := c.ArgumentOf(fn)
	parameters := c.signature(fn).Params()
	return call != nil && strings.HasPrefix(c.calleeName(call), "bridge.") && parameters.Len() > 0 && isContext(parameters.At(0).Type())
}

// reportUnstoppable reports the calls in fn that wait under a task's values, and not fn's context.
func (c *code) reportUnstoppable(pass *analysis.Pass, fn ast.Node) {
	for n := range c.steps(bodyOf(fn)) {
		if call, ok := n.(*ast.CallExpr); ok && c.waitsWithValues(call) {
			report(pass, analysis.Diagnostic{
				Pos: call.Pos(),
				Message: types.ExprString(call.Args[0]) + " does not end when the future is dropped; " +
					"pass the function's own context, which has the same values",
			})
		}
	}
}

// reportBlockingCallbacks reports where a plain function is given to a combinator.
func (c *code) reportBlockingCallbacks(pass *analysis.Pass, fn ast.Node, cause string) {
	for _, ref := range c.References(fn) {
		if c.combinatorOf(ref) != nil {
			report(pass, analysis.Diagnostic{
				Pos:     ref.Pos(),
				Message: fmt.Sprintf("%s blocks the executor in %s; call it in bridge.Do", types.ExprString(ref), cause),
			})
		}
	}
}

// sleepFix turns time.Sleep(d) or <-time.After(d) into async.Sleep(co, d).
func (c *code) sleepFix(n ast.Node) []analysis.SuggestedFix {
	sleep, ok := c.asyncOpening("Sleep", n)
	if _, isStatement := c.Parent[n].(*ast.ExprStmt); !ok || !isStatement {
		return nil
	}
	call, _ := n.(*ast.CallExpr)
	sleeper := "time.Sleep"
	if receive, ok := n.(*ast.UnaryExpr); ok {
		call, _ = receive.X.(*ast.CallExpr)
		sleeper = "time.After"
	}
	if call == nil || c.calleeName(call) != sleeper {
		return nil
	}
	return []analysis.SuggestedFix{{
		Message:   "Use async.Sleep",
		TextEdits: []analysis.TextEdit{{Pos: n.Pos(), End: call.Lparen + 1, NewText: []byte(sleep)}},
	}}
}
