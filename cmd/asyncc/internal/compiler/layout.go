package compiler

import (
	"cmp"
	"go/token"
	"go/types"
	"math/big"
	"slices"
)

// layOut gives every variable a home.
func (l *flattener) layOut() {
	number := map[*variable]int{}
	for i, v := range l.variables {
		number[v] = i
	}
	live := l.liveness(number)
	crossing := new(big.Int).Set(live[0]) // the parameters come from the frame
	for i, in := range l.instrs {
		if in.resumes {
			crossing.Or(crossing, live[i])
		}
	}
	// A closure adds labels, which other variables may then span.
	for closures := -1; closures != len(l.enclosers); {
		closures = len(l.enclosers)
		l.chooseHomes(func(v *variable) bool { return crossing.Bit(number[v]) == 1 })
	}
	l.checkClosures()
	l.assignFields(number, live)
	l.clearDead(number, live)
	l.measure()
}

func (l *flattener) successors(i int) (next []int) {
	if !l.instrs[i].ends && i+1 < len(l.instrs) {
		next = append(next, i+1)
	}
	for p := range l.instrs[i].pieces {
		if p.jump != nil {
			next = append(next, p.jump.index)
		}
	}
	return next
}

// liveness returns, for each instruction, the variables whose value at its start may be read.
func (l *flattener) liveness(number map[*variable]int) []*big.Int {
	live := make([]*big.Int, len(l.instrs))
	for i := range live {
		live[i] = new(big.Int)
	}
	for changed := true; changed; {
		changed = false
		for i, in := range slices.Backward(l.instrs) {
			set := new(big.Int)
			for _, next := range l.successors(i) {
				set.Or(set, live[next])
			}
			for p := range in.pieces {
				if p.v != nil && p.sets {
					set.SetBit(set, number[p.v], 0)
				}
			}
			for p := range in.pieces { // last, since an instruction reads before it sets
				if p.v != nil && !p.sets {
					set.SetBit(set, number[p.v], 1)
				}
			}
			for v, f := range in.fates {
				isLive := func(at int) bool { return at < len(live) && live[at].Bit(number[v]) == 1 }
				needed := f.read || f.survives && isLive(i+1) || slices.ContainsFunc(f.jumps, func(to *label) bool { return isLive(to.index) })
				if !needed {
					set.SetBit(set, number[v], 0)
				}
			}
			changed, live[i] = changed || set.Cmp(live[i]) != 0, set
		}
	}
	return live
}

// chooseHomes finds the cheapest home that will do for each variable.
func (l *flattener) chooseHomes(crossesAWait func(*variable) bool) {
	// A goto cannot jump over a declaration, so each stretch between labels is a block.
	declaredAt, block, spans := map[*variable]int{}, map[*variable]int{}, map[*variable]bool{}
	current := 1
	for i, in := range l.instrs {
		if in.label != nil && in.label.used || l.enclosers[i-1] != nil {
			current++
		}
		for _, v := range in.defs {
			declaredAt[v], block[v] = i, current
		}
		for p := range in.pieces {
			spans[p.v] = spans[p.v] || block[p.v] != current
		}
	}
	for _, v := range l.variables {
		switch {
		case !spans[v] && !v.pinned && !crossesAWait(v):
			v.home = local
		case v.typeText == "":
			v.home = enclosed
			l.enclose(declaredAt[v], v.scope)
		case v.pinned || v.embedded || crossesAWait(v) || len(l.enclosers) > 0: // closures share only the frame
			v.home = framed
		default:
			v.home = hoisted
		}
	}
}

// enclose makes a closure of the instructions after the ith, up to end.
func (l *flattener) enclose(i int, end *label) { l.enclosers[i], end.used = end, true }

// checkClosures makes sure that each closure is entered only at its start.
func (l *flattener) checkClosures() {
	for start, end := range l.enclosers {
		for i := range l.instrs {
			for _, next := range l.successors(i) {
				if (i < start || i >= end.index) && start < next && next < end.index {
					l.refuse("a jump passes the declaration of a variable whose type cannot be named")
				}
			}
		}
	}
}

// assignFields lets temporaries of one type share a field, if they are never needed together.
func (l *flattener) assignFields(number map[*variable]int, live []*big.Int) {
	needed := map[*variable]*big.Int{} // the instructions at which each is
	for _, v := range l.variables {
		needed[v] = new(big.Int)
		for i := range l.instrs {
			needed[v].SetBit(needed[v], i, live[i].Bit(number[v]))
		}
	}
	for i, in := range l.instrs {
		for p := range in.pieces {
			if p.v != nil {
				needed[p.v].SetBit(needed[p.v], i, 1)
			}
		}
	}
	taken := map[string]bool{}
	shareable := func(v *variable) bool { return v.name == "" && !v.pinned && !v.ofArm && live[0].Bit(number[v]) == 0 }
	for _, v := range l.variables {
		if v.home != framed {
			continue
		}
		i := slices.IndexFunc(l.fields, func(f *field) bool {
			return shareable(v) && !slices.ContainsFunc(f.vars, func(other *variable) bool {
				return !shareable(other) || other.typeText != v.typeText || new(big.Int).And(needed[v], needed[other]).Sign() != 0
			})
		})
		if i < 0 {
			name := v.name
			if taken[name] || !token.IsIdentifier(name) {
				name = l.localName(v)
			}
			taken[name], i, l.fields = true, len(l.fields), append(l.fields, &field{name: name})
		}
		v.field = l.fields[i]
		v.field.vars = append(v.field.vars, v)
	}
}

// clearDead empties, before each wait, whatever is kept across it, is dead and may hold a pointer.
func (l *flattener) clearDead(number map[*variable]int, live []*big.Int) {
	for _, f := range l.fields {
		l.clear(f.vars, len(l.instrs), number, live)
	}
	for _, v := range l.variables {
		if v.home == enclosed {
			l.clear([]*variable{v}, v.scope.index, number, live)
		}
	}
}

// clear is clearDead for the variables that share one place, which lasts up to the instruction end.
func (l *flattener) clear(vars []*variable, end int, number map[*variable]int, live []*big.Int) {
	v := vars[0]
	if v.pinned || !hasPointers(v.typ) {
		return
	}
	isLive := func(i int) bool {
		return slices.ContainsFunc(vars, func(v *variable) bool { return live[i].Bit(number[v]) == 1 })
	}
	var uses, todo []int // the instructions that may fill the place, and those that follow them
	for i, in := range l.instrs {
		for p := range in.pieces {
			if slices.Contains(vars, p.v) {
				uses, todo = append(uses, i), append(todo, l.successors(i)...)
			}
		}
	}
	if isLive(0) {
		todo = append(todo, 0)
	}
	l.walk(todo, func(i int) bool {
		if i >= end || v.home == enclosed && i < uses[0] {
			return false
		}
		if !l.instrs[i].resumes || isLive(i) || isSelfCleaning(v) && l.reaches(i, uses) {
			return true
		}
		l.instrs[i].clears = append(l.instrs[i].clears, v)
		return false
	})
}

// isSelfCleaning reports whether v is the state of a future that ends up holding no more than its
// channel or lock. A loop is spared from clearing that in each round. I/O keeps its buffer.
func isSelfCleaning(v *variable) bool {
	named, _ := types.Unalias(v.typ).(*types.Named)
	return v.embedded && !v.ofArm && named != nil && named.Obj().Pkg().Name() != "aio"
}

// walk visits the instructions in todo, and goes on from each for which visit returns true.
func (l *flattener) walk(todo []int, visit func(i int) bool) {
	for seen := map[int]bool{}; len(todo) > 0; todo = todo[1:] {
		if i := todo[0]; !seen[i] {
			seen[i] = true
			if visit(i) {
				todo = append(todo, l.successors(i)...)
			}
		}
	}
}

func (l *flattener) reaches(from int, targets []int) (found bool) {
	l.walk([]int{from}, func(i int) bool {
		found = found || slices.Contains(targets, i)
		return !found
	})
	return found
}

func hasPointers(t types.Type) bool {
	switch t := t.Underlying().(type) {
	case *types.Basic:
		return t.Kind() == types.String || t.Kind() == types.UnsafePointer
	case *types.Array:
		return hasPointers(t.Elem())
	case *types.Struct:
		return slices.ContainsFunc(slices.Collect(t.Fields()), func(f *types.Var) bool { return hasPointers(f.Type()) })
	}
	return true
}

// isSized reports whether the size of t is known without type arguments.
func isSized(t types.Type) bool {
	if _, isParam := types.Unalias(t).(*types.TypeParam); isParam {
		return false
	}
	switch t := t.Underlying().(type) {
	case *types.Array:
		return isSized(t.Elem())
	case *types.Struct:
		return !slices.ContainsFunc(slices.Collect(t.Fields()), func(f *types.Var) bool { return !isSized(f.Type()) })
	}
	return true
}

// measure orders the fields so that they need little padding, and records the frame's size.
func (l *flattener) measure() {
	alignment := func(f *field) int64 {
		if t := f.vars[0].typ; isSized(t) {
			return l.Sizes.Alignof(t)
		}
		return l.Sizes.Alignof(anyType)
	}
	slices.SortStableFunc(l.fields, func(a, b *field) int { return cmp.Compare(alignment(b), alignment(a)) })
	var all []*types.Var
	add := func(t types.Type) { all = append(all, types.NewField(0, nil, "_", t, false)) }
	if l.guarded {
		add(support(l.async, "Defers"))
	}
	for range l.enclosers {
		add(types.NewPointer(intType))
	}
	for _, f := range l.fields {
		add(f.vars[0].typ)
	}
	add(types.Typ[types.Int32])
	if frame := types.NewStruct(all, nil); isSized(frame) {
		l.frameSizes[l.f] = l.Sizes.Sizeof(frame)
	}
}
