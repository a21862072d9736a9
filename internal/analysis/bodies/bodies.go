// Package bodies finds the async bodies of a package, and the functions that take a
// *async.Co. It follows each Co to where it may suspend, and tells which functions can be
// proved to need no stack.
package bodies

import (
	"fmt"
	"go/ast"
	"go/token"
	"go/types"
	"path/filepath"
)

// Module is the path of the library.
const Module = "github.com/futures/futures"

// A Package is a type-checked package, and what has been found in it.
type Package struct {
	Fset  *token.FileSet
	Files []*ast.File
	Types *types.Package
	Info  *types.Info

	Funcs    []*Func // those with a Co of their own, in source order
	Launches map[*ast.CallExpr]*Launch
	Values   map[ast.Expr]*Value
	Indirect map[ast.Node]string // what starts bodies on a stack without being a Launch, and why
	Parent   map[ast.Node]ast.Node
	Uses     map[types.Object][]*ast.Ident // of variables, labels and functions, in source order

	refused  map[ast.Node]string
	byNode   map[ast.Node]*Func
	byObject map[types.Object]*Func
	yields   map[types.Object]bool // the yield parameter of every generator
}

// A Func is a function that has a Co. It either takes one, or is a closure that suspends
// through the Co of a function around it, which is then its Root.
type Func struct {
	Node   ast.Node // an *ast.FuncDecl or an *ast.FuncLit
	Type   *ast.FuncType
	Body   *ast.BlockStmt
	Sig    *types.Signature
	Object types.Object // what it is called through: a *types.Func, a local *types.Var or nil
	Root   *Func        // itself, if it takes a Co

	// The rest is set only in a Root.
	Co        *types.Var
	Yield     *types.Var // set if it is the body of stream.Generate
	Generator *Func      // a declared function once more, as the body of stream.Generate
	Launched  bool       // it is a literal that is given straight to a Launch
	Valued    bool       // it is a literal that can be a body, and is used as a value

	// Stack says why the function needs a stack, or is empty.
	Stack string
	// Quiet is set for a declared function that never suspends, and may be called as it is.
	Quiet bool
	// Entangled is set for a declared function that calls a closure which takes a Co. That
	// closure cannot be compiled where the function is not.
	Entangled bool

	Waits    map[ast.Node]*Wait // by their call, or their range statement
	Suspends map[ast.Node]bool  // the Waits, and all around them up to the nearest function
	Closures map[*ast.FuncLit]*Func

	calls []*Wait // every one that the Co is passed to
	needs []need
}

// A need is a function whose being on a stack puts another on one.
type need struct {
	other *Func
	why   string
}

// A Wait is a place where a function may suspend.
type Wait struct {
	Kind   WaitKind
	Call   *ast.CallExpr
	Callee *types.Func // for a Call of a declared function
	local  *Func       // the callee, if it is in this package
}

// A WaitKind is the way in which a Wait suspends.
type WaitKind uint8

// The kinds of Wait.
const (
	Await    WaitKind = iota // async.Await
	TryAwait                 // async.TryAwait
	Sleep                    // async.Sleep
	Yield                    // the yield of stream.Generate
	Iter                     // a range over stream.Iter
	TryIter                  // a range over stream.TryIter
	Call                     // a function that is compiled too
)

// Find fills in what has been found. The functions, launches and values in refused need a
// stack for the given reasons, whatever they hold.
func Find(fset *token.FileSet, files []*ast.File, pkg *types.Package, info *types.Info, refused map[ast.Node]string) *Package {
	p := &Package{
		Fset: fset, Files: files, Types: pkg, Info: info, refused: refused,
		Launches: map[*ast.CallExpr]*Launch{}, Values: map[ast.Expr]*Value{}, Indirect: map[ast.Node]string{},
		Parent: map[ast.Node]ast.Node{}, Uses: map[types.Object][]*ast.Ident{},
		byNode: map[ast.Node]*Func{}, byObject: map[types.Object]*Func{}, yields: map[types.Object]bool{},
	}
	var functions []ast.Node
	var calls []*ast.CallExpr
	for _, file := range files {
		ast.PreorderStack(file, nil, func(n ast.Node, stack []ast.Node) bool {
			if len(stack) > 0 {
				p.Parent[n] = stack[len(stack)-1]
			}
			switch n := n.(type) {
			case *ast.Ident:
				switch obj := info.Uses[n].(type) {
				case *types.Var, *types.Label:
					p.Uses[obj] = append(p.Uses[obj], n)
				case *types.Func:
					p.Uses[obj.Origin()] = append(p.Uses[obj.Origin()], n)
				}
			case *ast.FuncDecl, *ast.FuncLit:
				functions = append(functions, n)
			case *ast.CallExpr:
				calls = append(calls, n)
			}
			return true
		})
	}
	for _, n := range functions {
		p.addIfItTakesACo(n)
	}
	for _, f := range p.Funcs {
		p.prepareValue(f)
	}
	for _, call := range calls {
		p.addIfItLaunches(call)
		p.addIfItHidesOptions(call)
	}
	for obj, ids := range p.Uses {
		if fn, ok := obj.(*types.Func); ok {
			for _, id := range ids {
				p.addIfItIsAValue(id, fn)
			}
		}
	}
	all := p.withGenerators()
	for _, f := range all {
		f.needStack(refused[f.Node])
		p.checkForm(f)
		p.followCo(f)
	}
	findQuiet(all)
	for _, f := range all {
		p.placeWaits(f)
	}
	for _, f := range all {
		p.checkCallers(f)
	}
	spreadStacks(all)
	return p
}

// FuncAt returns the function of a declaration or a literal that takes a Co, or nil.
func (p *Package) FuncAt(n ast.Node) *Func { return p.byNode[n] }

// FuncOf returns the function that takes a Co and is called through obj, or nil.
func (p *Package) FuncOf(obj types.Object) *Func { return p.byObject[obj] }

func (p *Package) newFunc(n ast.Node) *Func {
	f := &Func{Node: n}
	switch n := n.(type) {
	case *ast.FuncDecl:
		f.Type, f.Body, f.Object = n.Type, n.Body, p.Info.Defs[n.Name]
		f.Sig, _ = f.Object.Type().(*types.Signature)
	case *ast.FuncLit:
		f.Type, f.Body = n.Type, n.Body
		f.Sig, _ = p.Info.TypeOf(n).(*types.Signature)
		if v := p.boundTo(n); v != nil {
			f.Object = v
		}
	}
	return f
}

func (p *Package) newRoot(n ast.Node) *Func {
	f := p.newFunc(n)
	f.Root, f.Waits, f.Suspends, f.Closures = f, map[ast.Node]*Wait{}, map[ast.Node]bool{}, map[*ast.FuncLit]*Func{}
	for param := range f.Sig.Params().Variables() {
		if isCo(param.Type()) && f.Co != nil {
			f.needStack("it takes more than one Co")
		} else if isCo(param.Type()) {
			f.Co = param
		}
	}
	return f
}

func (p *Package) addIfItTakesACo(n ast.Node) {
	if decl, ok := n.(*ast.FuncDecl); ok && (decl.Body == nil || decl.Name.Name == "_") {
		return
	}
	if f := p.newRoot(n); f.Co != nil {
		p.Funcs, p.byNode[n] = append(p.Funcs, f), f
		if f.Object != nil {
			p.byObject[f.Object] = f
		}
	}
}

func (p *Package) withGenerators() (all []*Func) {
	for _, f := range p.Funcs {
		all = append(all, f)
		if f.Generator != nil {
			all = append(all, f.Generator)
		}
	}
	return all
}

// needStack keeps the first reason that is not empty.
func (f *Func) needStack(why string) {
	if f.Stack == "" {
		f.Stack = why
	}
}

// findQuiet marks the declared functions that pass their Co only to other quiet ones.
func findQuiet(all []*Func) {
	for _, f := range all {
		_, declared := f.Node.(*ast.FuncDecl)
		f.Quiet = declared && f.Stack == ""
	}
	for changed := true; changed; {
		changed = false
		for _, f := range all {
			for _, w := range f.calls {
				if f.Quiet && (w.local == nil || !w.local.Quiet) {
					f.Quiet, changed = false, true
				}
			}
		}
	}
}

func spreadStacks(all []*Func) {
	for changed := true; changed; {
		changed = false
		for _, f := range all {
			for _, n := range f.needs {
				if f.Stack == "" && n.other.Stack != "" {
					f.Stack, changed = n.why, true
				}
			}
		}
	}
}

// Where returns a short form of the position of n.
func (p *Package) Where(n ast.Node) string {
	pos := p.Fset.Position(n.Pos())
	return fmt.Sprintf("%s:%d", filepath.Base(pos.Filename), pos.Line)
}

// Outer returns what n is a part of, looking through parentheses, and the outermost of those.
func (p *Package) Outer(n ast.Node) (parent, child ast.Node) {
	for {
		if _, ok := p.Parent[n].(*ast.ParenExpr); !ok {
			return p.Parent[n], n
		}
		n = p.Parent[n]
	}
}
