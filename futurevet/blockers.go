package futurevet

import (
	"go/ast"
	"go/token"
	"go/types"
	"path"
	"slices"
	"strings"
)

// This file knows which operations block.

const (
	inBridge     = "move it into bridge.Do, and await that"
	inAioOrGo    = "use package aio, or move it into bridge.Do"
	awaitInstead = "await the future instead"
)

// blockingCalls gives the cure for each function that blocks, by its qualified name.
var blockingCalls = func() map[string]string {
	cures := map[string]string{}
	add := func(cure, owner, names string) {
		for name := range strings.FieldsSeq(names) {
			cures[owner+"."+name] = cure
		}
	}
	add("use async.Sleep or delay.For", "time", "Sleep")
	add("await a task.Group or the tasks' handles, or move it into bridge.Do", "sync.WaitGroup", "Wait")
	add("await a task.Group, or move it into bridge.Do", "golang.org/x/sync/errgroup.Group", "Wait")
	add("await a lock.Notify", "sync.Cond", "Wait")
	add("await a lock.Semaphore", "golang.org/x/sync/semaphore.Weighted", "Acquire")
	add("await a limit.Limiter", "golang.org/x/time/rate.Limiter", "Wait WaitN")
	add(inBridge, "os/exec.Cmd", "Run Wait Output CombinedOutput")
	add(inBridge, "os.Process", "Wait")
	add(inBridge, "fmt", "Scan Scanf Scanln")

	add(inAioOrGo, "os", "Open OpenFile Create ReadFile WriteFile Remove Rename Stat")
	add(inAioOrGo, "os.File", "Read ReadAt ReadFrom Write WriteAt WriteString WriteTo Sync Truncate")
	add(inAioOrGo, "io/ioutil", "ReadFile WriteFile")
	add(inBridge, "os", `Chmod Chown Chtimes CopyFS CreateTemp Link Lstat Mkdir MkdirAll MkdirTemp
		OpenInRoot OpenRoot ReadDir Readlink RemoveAll Symlink Truncate`)
	add(inBridge, "os.File", "ReadDir Readdir Readdirnames")
	add(inBridge, "os.Root", "Open OpenFile Create ReadFile WriteFile Remove RemoveAll Rename Stat Mkdir MkdirAll")
	add(inBridge, "path/filepath", "Glob Walk WalkDir")

	const lookups = "LookupAddr LookupCNAME LookupHost LookupIP LookupIPAddr LookupMX LookupNetIP LookupNS LookupSRV LookupTXT"
	add(inAioOrGo, "net", "Dial DialTimeout DialTCP DialUnix")
	add(inAioOrGo, "net.Dialer", "Dial DialContext DialTCP DialUnix")
	for _, conn := range []string{"net.Conn", "net.conn"} { // the second is inside TCPConn and its like
		add(inAioOrGo, conn, "Read Write")
	}
	for _, listener := range []string{"net.Listener", "net.TCPListener", "net.UnixListener"} {
		add(inAioOrGo, listener, "Accept AcceptTCP AcceptUnix")
	}
	add(inBridge, "net.PacketConn", "ReadFrom")
	add(inBridge, "net.UDPConn", "ReadFrom ReadFromUDP ReadFromUDPAddrPort ReadMsgUDP")
	add(inBridge, "net", lookups)
	add(inBridge, "net.Resolver", lookups)
	add(inBridge, "crypto/tls", "Dial DialWithDialer")
	add(inBridge, "crypto/tls.Dialer", "Dial DialContext")
	add(inBridge, "net/http", "Get Head Post PostForm ListenAndServe ListenAndServeTLS Serve ServeTLS")
	add(inBridge, "net/http.Client", "Do Get Head Post PostForm")
	add(inBridge, "net/http.Transport", "RoundTrip")
	add(inBridge, "net/http.Server", "ListenAndServe ListenAndServeTLS Serve ServeTLS Shutdown")
	add(inBridge, "net/rpc.Client", "Call")
	add(inBridge, "net/smtp", "Dial SendMail")
	for _, owner := range []string{"DB", "Conn", "Tx", "Stmt"} {
		add(inBridge, "database/sql."+owner, `Begin BeginTx Commit Conn Exec ExecContext Ping PingContext
			Prepare PrepareContext Query QueryContext QueryRow QueryRowContext Rollback`)
	}

	add(awaitInstead, "task", "Run TryRun")
	add(awaitInstead, "bridge", "Block TryBlock")
	add("call the function with this body's Co, or await async.Try of it", "async", "Run")
	add("call the function with this body's Co, or await async.Do of it", "async", "Exec")
	add("spawn the future, and await its handle", "bridge", "Call TryCall")
	add("await the handle instead", "task.JoinHandle", "Wait")
	add(inBridge, "channelexec.SimpleExecutor", "Run")
	add(inBridge, "executor.Pool", "Close Shutdown")
	return cures
}()

// A blocker is an operation that blocks. The zero blocker is none.
type blocker struct {
	cause, cure string
	helper      string // the function that was called, if cause is inside it
	// sure is false if the operation has uses that do not block, such as a write
	// to a file that may be the log. A helper is not suspected for one of those.
	sure bool
}

// blockingAt tells how the step n blocks.
func (c *code) blockingAt(n ast.Node) blocker {
	switch n := n.(type) {
	case *ast.CallExpr:
		return c.blockingCall(n)
	case *ast.SendStmt:
		if !c.isSelected(n) && !c.mayHaveRoom(n.Chan) {
			return blocker{cause: "a send on a Go channel", cure: "await bridge.Send, or use package channel"}
		}
	case *ast.UnaryExpr:
		if n.Op == token.ARROW && !c.isSelected(n) && !c.mayBeReady(n.X, n) {
			return c.blockingReceive(n)
		}
	case *ast.RangeStmt:
		if _, ok := c.Info.TypeOf(n.X).Underlying().(*types.Chan); ok && !c.mayBeReady(n.X, n) {
			return blocker{cause: "a range over a Go channel", cure: "range over stream.Iter of stream.FromChan", sure: true}
		}
	case *ast.SelectStmt:
		if !slices.ContainsFunc(n.Body.List, isDefault) {
			return blocker{cause: "a select with no default", cure: "await future.Choose or future.Select", sure: true}
		}
	}
	return blocker{}
}

func isDefault(s ast.Stmt) bool {
	clause, ok := s.(*ast.CommClause)
	return ok && clause.Comm == nil
}

func (c *code) blockingCall(call *ast.CallExpr) blocker {
	name := c.calleeName(call)
	cure, known := blockingCalls[name]
	if !known {
		if source := c.slowSource(call); source != "" {
			return blocker{cause: path.Base(name) + " on " + source, cure: inAioOrGo}
		}
		if cause := c.effectsOf(call).Blocks; cause != "" && !c.takesPoll(call) {
			return blocker{cause: cause, cure: inBridge, helper: calleeText(call), sure: true}
		}
		return blocker{}
	}
	b := blocker{cause: strings.Replace(path.Base(name), ".conn.", ".Conn.", 1), cure: cure, sure: true}
	switch {
	case strings.HasPrefix(name, "net.Conn."):
		method, _ := c.Selection(call.Fun)
		b.sure = method != nil && c.isFromToConn(method.X)
		if !b.sure && c.awaitingConns {
			return blocker{}
		}
	case strings.HasPrefix(name, "os.File.Write"):
		if method, _ := c.Selection(call.Fun); method != nil && c.isStandardOutput(method.X) {
			return blocker{}
		}
		b.sure = false
	}
	return b
}

// isFromToConn reports whether conn is a result of aio.ToConn, which is sure to block.
func (c *code) isFromToConn(conn ast.Expr) bool {
	return slices.ContainsFunc(c.origins(conn), func(origin ast.Expr) bool {
		made, ok := origin.(*ast.CallExpr)
		return ok && c.calleeName(made) == "aio.ToConn"
	})
}

// takesPoll reports whether call passes a Co or a Context. Whatever blocks in
// such a function is reported there, and not again at each call.
func (c *code) takesPoll(call *ast.CallExpr) bool {
	return slices.ContainsFunc(call.Args, func(arg ast.Expr) bool {
		name := libraryType(c.Info.TypeOf(arg))
		return name == "async.Co" || name == "future.Context"
	})
}

func (c *code) isStandardOutput(file ast.Expr) bool {
	return slices.ContainsFunc(c.origins(file), func(e ast.Expr) bool {
		v := c.variable(e)
		return v != nil && v.Pkg().Path() == "os" && (v.Name() == "Stdout" || v.Name() == "Stderr")
	})
}

func (c *code) blockingReceive(receive *ast.UnaryExpr) blocker {
	b := blocker{cause: "a receive from a Go channel", cure: "await the Recv of a bridge.Receiver, or use package channel"}
	b.sure = !c.mayHaveRoom(receive.X) // which could be the release of a semaphore
	if call, ok := ast.Unparen(receive.X).(*ast.CallExpr); ok {
		switch c.calleeName(call) {
		case "time.After":
			b.cure = blockingCalls["time.Sleep"]
		case "context.Context.Done":
			b.cure = "await bridge.Done"
		}
	}
	return b
}

// isSelected reports whether the send or the receive op is a case of a select.
func (c *code) isSelected(op ast.Node) bool {
	parent, stmt := c.Outer(op)
	switch parent.(type) {
	case *ast.ExprStmt, *ast.AssignStmt:
		stmt = parent
	}
	clause, ok := c.Parent[stmt].(*ast.CommClause)
	return ok && clause.Comm == stmt
}

// mayHaveRoom reports whether ch is made with a buffer, which is the usual way
// to be sure that a send does not block.
func (c *code) mayHaveRoom(ch ast.Expr) bool {
	return slices.ContainsFunc(c.origins(ch), func(origin ast.Expr) bool {
		call, ok := origin.(*ast.CallExpr)
		if !ok || c.calleeName(call) != "make" || len(call.Args) < 2 {
			return false
		}
		_, isChan := c.Info.TypeOf(call).Underlying().(*types.Chan)
		size := c.Info.Types[call.Args[1]].Value
		return isChan && (size == nil || size.String() != "0")
	})
}

// mayBeReady reports whether the function around the receive op has seen to it
// that ch is ready: it has closed ch, asked for its length, filled its buffer, or
// found that its timer had already fired.
func (c *code) mayBeReady(ch ast.Expr, op ast.Node) bool {
	same := func(e ast.Expr) bool { return e.Pos() < op.Pos() && types.ExprString(e) == types.ExprString(ch) }
	for n := range c.steps(bodyOf(c.Around(op))) {
		switch n := n.(type) {
		case *ast.CallExpr:
			if name := c.calleeName(n); (name == "len" || name == "close" && !c.isDeferred(n)) && same(n.Args[0]) {
				return true
			}
		case *ast.UnaryExpr:
			if stop, ok := n.X.(*ast.CallExpr); ok && n.Op == token.NOT && c.calleeName(stop) == "time.Timer.Stop" {
				if branch, ok := c.Parent[n].(*ast.IfStmt); ok && holds(branch.Body, op) {
					return true
				}
			}
		case *ast.SendStmt:
			if same(n.Chan) && c.mayHaveRoom(ch) {
				return true
			}
		}
	}
	// A deferred receive from a buffer is the release of a semaphore.
	return c.isDeferred(c.CallOf(c.Around(op))) && c.mayHaveRoom(ch)
}
