package bodies

import (
	"fmt"
	"go/ast"
	"go/types"
	"slices"
)

// A closure can be compiled only if every call of it is known. So it must be called on the
// spot, or be the one value that a local variable ever has.

// boundTo returns the local variable that lit is the only value of, or nil.
func (p *Package) boundTo(lit *ast.FuncLit) *types.Var {
	id := p.assignedTo(lit)
	v, _ := p.Info.ObjectOf(id).(*types.Var)
	if v == nil || v.Parent() == nil || v.Parent() == p.Types.Scope() {
		return nil
	}
	spec := p.specOf(v, lit)
	if spec == nil { // it comes from :=, or is a parameter
		if p.Info.Defs[id] == nil {
			return nil
		}
		return v
	}
	_, isFuncType := spec.Type.(*ast.FuncType)
	if spec.Type != nil && (!isFuncType || len(spec.Names) > 1) || p.Info.Defs[id] == nil && spec.Values != nil {
		return nil
	}
	return v
}

// assignedTo returns the identifier that e is assigned to, or nil.
func (p *Package) assignedTo(e ast.Expr) *ast.Ident {
	id, _ := p.Assignee(e).(*ast.Ident)
	return id
}

// Assignee returns what e is assigned to, or nil.
func (p *Package) Assignee(e ast.Node) ast.Expr {
	parent, child := p.Outer(e)
	is := func(e ast.Expr) bool { return e == child }
	switch parent := parent.(type) {
	case *ast.AssignStmt:
		if i := slices.IndexFunc(parent.Rhs, is); i >= 0 {
			return parent.Lhs[i]
		}
	case *ast.ValueSpec:
		if i := slices.IndexFunc(parent.Values, is); i >= 0 {
			return parent.Names[i]
		}
	}
	return nil
}

// specOf returns the var declaration of v, which is in scope at n, or nil.
func (p *Package) specOf(v *types.Var, n ast.Node) (spec *ast.ValueSpec) {
	for n.Pos() > v.Pos() {
		n = p.Parent[n]
	}
	for n := range ast.Preorder(n) {
		if id, ok := n.(*ast.Ident); ok && id.Pos() == v.Pos() {
			spec, _ = p.Parent[id].(*ast.ValueSpec)
			break
		}
	}
	return spec
}

// references returns where the closure g is used, leaving out its assignment to a variable.
func (p *Package) references(g *Func) (refs []ast.Expr) {
	lit, _ := g.Node.(*ast.FuncLit)
	if g.Object == nil {
		return []ast.Expr{lit}
	}
	for _, id := range p.Uses[g.Object] {
		if id != p.assignedTo(lit) {
			refs = append(refs, id)
		}
	}
	return refs
}

// placeClosure takes a literal that suspends through the Co of f. Its calls then do too.
func (p *Package) placeClosure(f *Func, lit *ast.FuncLit) {
	if f.Closures[lit] != nil {
		return
	}
	g := p.newFunc(lit)
	g.Root, f.Closures[lit] = f, g
	if p.byNode[lit] != nil || g.Object != nil && g.Object.Pos() < f.Body.Pos() {
		f.needStack(fmt.Sprintf("%s is used outside its body at %s", f.Co.Name(), p.Where(lit)))
		return
	}
	for _, ref := range p.references(g) {
		if call := p.CallOf(ref); call != nil {
			p.placeWait(f, call, &Wait{Kind: Call, Call: call})
		} else {
			f.needStack("a closure that awaits is used as a function value at " + p.Where(ref))
		}
	}
}

// checkCallers checks that every use of a literal that takes a Co is one that is compiled.
func (p *Package) checkCallers(g *Func) {
	if _, isLiteral := g.Node.(*ast.FuncLit); !isLiteral || g.Launched || g.Valued {
		return
	}
	for _, ref := range p.references(g) {
		parent, child := p.Outer(ref)
		call, _ := parent.(*ast.CallExpr)
		if l := p.Launches[call]; l != nil && l.Body == child {
			continue
		}
		if call == nil || call.Fun != child || g.Yield != nil ||
			!slices.ContainsFunc(p.withGenerators(), func(f *Func) bool { return f.Waits[call] != nil }) {
			g.needStack("it is used as a function value at " + p.Where(ref))
		}
	}
}
