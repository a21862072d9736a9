package futurevet

import (
	"fmt"
	"go/ast"
	"go/types"

	"golang.org/x/tools/go/analysis"
)

var blockingAnalyzer = &analysis.Analyzer{
	Name: "blocking",
	Doc: `report calls that block inside a task

An executor polls one task at a time, so a task that blocks stops all the others:

	func fetch(co *async.Co, url string) (*http.Response, error) {
		time.Sleep(time.Second)
		return http.Get(url)
	}

Await a future instead. bridge.Go makes one of any blocking call:

	func fetch(co *async.Co, url string) (*http.Response, error) {
		async.Sleep(co, time.Second)
		return async.TryAwait(co, bridge.Go(func(context.Context) (*http.Response, error) {
			return http.Get(url)
		}))
	}

The rule looks at functions that take an *async.Co or a *future.Context, and at
the callbacks of combinators such as future.Map. It knows sleeps, Go channel
operations, waits, network, file and database calls, and the library's own Run,
Block, Call and Wait. It also reports a call of a function of your module that
always does one of these.

It allows a sync.Mutex, printing and logging, a select with a default, and a send
on a channel that is made with a buffer.`,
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
	}
	return nil, nil
}

func (c *code) reportBlocking(pass *analysis.Pass, fn ast.Node) {
	for n := range c.steps(bodyOf(fn)) {
		b := c.blockingAt(n)
		if call, ok := n.(*ast.CallExpr); b.cause == "" || ok && c.inTask(c.called[call]) {
			continue // the second kind is reported inside the function that it calls
		}
		message := fmt.Sprintf("%s blocks the executor; %s", b.cause, b.cure)
		if b.helper != "" {
			message = fmt.Sprintf("%s blocks the executor in %s; %s", b.helper, b.cause, b.cure)
		}
		report(pass, analysis.Diagnostic{Pos: n.Pos(), Message: message, SuggestedFixes: c.sleepFix(n)})
	}
}

// reportBlockingCallbacks reports where a plain function is given to a combinator.
func (c *code) reportBlockingCallbacks(pass *analysis.Pass, fn ast.Node, cause string) {
	for _, ref := range c.References(fn) {
		if c.combinatorOf(ref) != nil {
			report(pass, analysis.Diagnostic{
				Pos:     ref.Pos(),
				Message: fmt.Sprintf("%s blocks the executor in %s; call it in bridge.Go", types.ExprString(ref), cause),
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
