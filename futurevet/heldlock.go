package futurevet

import (
	"fmt"
	"go/ast"
	"go/types"
	"slices"

	"golang.org/x/tools/go/analysis"
	"golang.org/x/tools/go/analysis/passes/ctrlflow"
)

var heldLockAnalyzer = &analysis.Analyzer{
	Name: "heldlock",
	Doc: `report a sync lock or a thread lock that is held across an await

Other tasks run during an await. If one of them wants a sync.Mutex that the
waiting body holds, it blocks the executor, and the body never resumes:

	mu.Lock()
	defer mu.Unlock()
	cache[key] = async.Await(co, load(key))

Unlock before the await, or use a lock.Mutex, which is made to be held across one:

	guard := async.Await(co, mu.Lock())
	defer guard.Unlock()
	cache[key] = async.Await(co, load(key))

An await after runtime.LockOSThread kills the process, unless the body has the
option async.OwnGoroutine.`,
	Requires: []*analysis.Analyzer{codeAnalyzer, ctrlflow.Analyzer},
	Run:      runHeldLock,
}

// threadLock stands for the lock of runtime.LockOSThread, and is no Go expression.
const threadLock = "the OS thread"

// A lockOperation takes or releases a lock. The zero lockOperation does neither.
type lockOperation struct {
	lock            string // as it is written, or "" if a helper releases it
	takes, releases bool
}

func (c *code) lockOperation(n ast.Node) lockOperation {
	switch n := n.(type) {
	case *ast.GoStmt: // a lock that is handed to a goroutine is no longer this body's
		return lockOperation{releases: c.effectsOf(n.Call).Unlocks}
	case *ast.CallExpr:
		if op := c.lockFunction(n.Fun); op.lock != "" {
			return op
		}
		return lockOperation{releases: c.effectsOf(n).Unlocks}
	case *ast.SelectorExpr: // nobody knows when a method value is called
		if op := c.lockFunction(n); op.releases && c.CallOf(n) == nil {
			return op
		}
	}
	return lockOperation{}
}

func (c *code) lockFunction(e ast.Expr) (op lockOperation) {
	switch qualifiedName(c.Info.Uses[c.FuncName(e)]) {
	case "runtime.LockOSThread":
		return lockOperation{lock: threadLock, takes: true}
	case "runtime.UnlockOSThread":
		return lockOperation{lock: threadLock, releases: true}
	case "sync.Mutex.Lock", "sync.RWMutex.Lock", "sync.RWMutex.RLock", "sync.Locker.Lock":
		op.takes = true
	case "sync.Mutex.Unlock", "sync.RWMutex.Unlock", "sync.RWMutex.RUnlock", "sync.Locker.Unlock":
		op.releases = true
	default:
		return op
	}
	method, _ := c.Selection(e)
	op.lock = types.ExprString(method.X)
	return op
}

func runHeldLock(pass *analysis.Pass) (any, error) {
	c := codeOf(pass)
	for _, fn := range c.functions {
		if !c.effects[fn].Awaits {
			continue
		}
		var takes []ast.Node
		handedOn := map[string]bool{} // the locks whose Unlock has become a value
		for n := range c.steps(bodyOf(fn)) {
			op := c.lockOperation(n)
			if _, isValue := n.(*ast.SelectorExpr); isValue && op.releases {
				handedOn[op.lock] = true
			} else if op.takes && !handedOn[op.lock] {
				takes = append(takes, n)
			}
		}
		for _, take := range takes {
			lock, cure := c.lockOperation(take).lock, "unlock it first, or use package lock"
			if lock == threadLock {
				if c.hasOwnGoroutine(fn, map[ast.Node]bool{}) {
					continue
				}
				cure = "unlock it first, or give the body the option async.OwnGoroutine"
			}
			if await := c.awaitUnder(pass, take, takes); await != nil {
				report(pass, analysis.Diagnostic{
					Pos:     await.Pos(),
					Message: fmt.Sprintf("%s, locked at %s, is still locked during this await; %s", lock, c.Where(take), cure),
				})
			}
		}
	}
	return nil, nil
}

// awaitUnder returns the first await during which the lock of take is held, or
// nil. takes holds every step of the function that takes a lock.
func (c *code) awaitUnder(pass *analysis.Pass, take ast.Node, takes []ast.Node) ast.Node {
	var awaits []ast.Node
	releasedAt, releases := map[ast.Node]bool{}, map[ast.Node]bool{}
	lock := c.lockOperation(take).lock
	c.followPaths(pass, take, func(n ast.Node, released bool) bool {
		switch op := c.lockOperation(n); {
		// A lock that the function never takes may be another name for this one.
		case op.releases && (op.lock == lock || !slices.ContainsFunc(takes, func(t ast.Node) bool { return c.lockOperation(t).lock == op.lock })):
			releases[n] = true
			return true
		case c.awaitsAt(n) && released:
			releasedAt[n] = true
		case c.awaitsAt(n):
			awaits = append(awaits, n)
		}
		return released
	})
	slices.SortFunc(awaits, func(a, b ast.Node) int { return int(a.Pos() - b.Pos()) })
	for _, await := range awaits {
		if !releasedAt[await] || c.oneBranchReleases(take, await, releases) {
			return await
		}
	}
	return nil
}

// oneBranchReleases is for an await that some paths reach with the lock and some
// without. If two conditions are involved, they may well rule the first kind out.
// So it reports whether there is only one, that of a single release.
func (c *code) oneBranchReleases(take, await ast.Node, releases map[ast.Node]bool) bool {
	between := 0
	for n := range releases {
		if take.Pos() < n.Pos() && n.Pos() < await.Pos() {
			between++
		}
	}
	return between == 1 && c.blockAround(take) == c.blockAround(await)
}

func (c *code) blockAround(n ast.Node) ast.Node {
	for {
		switch n = c.Parent[n]; n.(type) {
		case *ast.BlockStmt, *ast.CaseClause, *ast.CommClause:
			return n
		}
	}
}

// hasOwnGoroutine reports whether n may run under async.OwnGoroutine, which is
// the only option of a body, and passes to the bodies that it awaits.
func (c *code) hasOwnGoroutine(n ast.Node, seen map[ast.Node]bool) bool {
	for ; n != nil && !seen[n]; n = c.Parent[n] {
		seen[n] = true
		switch n := n.(type) {
		case *ast.CallExpr:
			if c.HasOptions(n) {
				return true
			}
		case *ast.FuncDecl, *ast.FuncLit:
			if slices.ContainsFunc(c.References(n), func(ref ast.Expr) bool { return c.hasOwnGoroutine(ref, seen) }) {
				return true
			}
		}
	}
	return false
}
