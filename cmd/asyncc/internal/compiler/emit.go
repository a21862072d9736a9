package compiler

import (
	"fmt"
	"go/token"
	"maps"
	"slices"
	"strconv"
	"strings"
)

// frameType returns the type of the frame. Its field pc is the label to go on from, or zero.
func (l *flattener) frameType() string {
	var b strings.Builder
	b.WriteString("struct {\n")
	if l.guarded {
		b.WriteString(l.sprintf("§defers §async.AsynccDefers\n"))
	}
	for _, start := range slices.Sorted(maps.Keys(l.enclosers)) {
		b.WriteString(l.sprintf("§rest%d func() (%s)\n", start, stepResults(l.resultTexts)))
	}
	for _, f := range l.fields {
		fmt.Fprintf(&b, "%s %s\n", f.name, f.vars[0].typeText)
	}
	b.WriteString(l.sprintf("§pc int32"))
	if l.name != "" {
		b.WriteString(" " + strconv.Quote(l.name))
	}
	return b.String() + "\n}"
}

// resultNames returns the names of the step function's results, without the padding and the last.
func (l *flattener) resultNames() string {
	names := make([]string, len(l.resultTexts))
	for i := range names {
		names[i] = l.sprintf("§r%d", i)
	}
	return strings.Join(names, ", ")
}

// resultList returns the results of the step function, of the given types.
func (l *flattener) resultList(typeText func(i int) string) string {
	var list string
	for i := range l.resultTexts {
		list += l.sprintf("§r%d %s, ", i, typeText(i))
	}
	return l.sprintf("(%s%s§done bool)", list, l.pad("_ struct{}"))
}

// pad returns an entry of a list, with its comma, for each result that is padding.
func (l *flattener) pad(entry string) string {
	return strings.Join(padding(len(l.resultTexts), entry+", "), "")
}

// stepFunction returns the step function. Its second parameter has the type frame, and prologue
// comes first. If the frame is an interface, prologue must take the real one out of it.
func (l *flattener) stepFunction(texts typeTexts, frame, prologue string) string {
	e := &emitter{flattener: l}
	param, start := "f", l.at(l.f.Body.Lbrace)
	if frame == "*interface{}" {
		param = "slot"
	}
	e.printf("func(%s *§async.Co, §%s %s) %s %s{\n%s%s", l.co, param, frame, l.resultList(func(i int) string { return texts.results[i] }), start, start, prologue)
	if l.results != nil || len(l.enclosers) > 0 {
		for i, t := range texts.results {
			e.printf("type §R%d = %s\n", i, t) // under a name that no local type can hide
		}
	}
	for _, decl := range l.constants {
		e.printf("%s\n", decl)
	}
	for _, v := range l.variables {
		if v.home == hoisted {
			e.printf("%svar %s %s; _ = %[2]s\n", start, l.localName(v), v.typeText)
		}
	}
	if l.guarded {
		var results string
		if l.results != nil {
			results = l.resultNames() + " = " + e.render(values(l.results), nil) + "; "
		}
		e.printf("%sdefer func() { if !§async.AsynccSuspended(%s) { %s§f.§defers.Run(%[2]s, recover(), §done); %[4]s§done = true } }()\n",
			start, l.co, l.nowhere(), l.at(l.f.Body.Rbrace)+results)
	}
	e.region(&region{0, len(l.instrs)}, true)
	e.printf("%s}", l.at(l.f.Body.Rbrace))
	return e.String()
}

type emitter struct {
	*flattener
	strings.Builder
}

func (e *emitter) printf(format string, args ...any) { e.WriteString(e.sprintf(format, args...)) }

// A region is the instructions of the step function, or of a closure inside it.
type region struct{ from, to int }

func (r *region) holds(at *label) bool { return r.from <= at.index && at.index < r.to }

// region writes the statements of r. A closure cannot jump out, so it sets pc and returns, and
// whoever called it dispatches again.
func (e *emitter) region(r *region, outermost bool) {
	e.dispatch(r, outermost)
	e.printf("{\n")
	for i := r.from; i < r.to; i++ {
		in := e.instrs[i]
		for _, v := range in.clears {
			e.printf("%s§async.AsynccClear(&%s)\n", e.at(in.pos), e.nameOf(v))
		}
		if in.label == nil {
			e.printf("%s%s%[1]s%[3]s\n", e.at(in.pos), e.render(in.before, r), e.statement(in, r))
		} else if in.label.used {
			e.printf("}\n%s§L%d: {\n", e.at(e.positionFrom(i)), in.label.id)
		}
		if end := e.enclosers[i]; end != nil {
			e.closure(i, end)
			i = end.index - 1
		}
	}
	e.printf("}\n%s", e.at(e.f.Body.Rbrace))
	if !outermost {
		e.printf("§f.§pc = %d; ", e.instrs[r.to].label.id)
	}
	e.printf("return\n")
}

// positionFrom returns the position of the first statement from the ith instruction on. A label
// takes that, or a debugger would stop at it for a line that it has nothing to do with.
func (e *emitter) positionFrom(i int) token.Pos {
	for _, in := range e.instrs[i:] {
		if in.label == nil {
			return in.pos
		}
	}
	return e.f.Body.Rbrace
}

// closure writes the rest of the scope of the ith instruction as a closure, and calls that.
func (e *emitter) closure(i int, end *label) {
	at, results := e.at(e.instrs[i].pos), strings.TrimPrefix(e.sprintf("%s, %s§done", e.resultNames(), e.pad("_")), ", ")
	e.printf("%s§f.§pc = 0; §f.§rest%d = func() %s {\n", at, i, e.resultList(func(i int) string { return e.sprintf("§R%d", i) }))
	e.region(&region{i + 1, end.index}, false)
	e.printf("}\n}\n%[2]s§C%[1]d: {\n%[2]sif %[3]s = §f.§rest%[1]d(); §done || §async.AsynccSuspended(%[4]s) { return }\n", i, at, results, e.co)
	e.printf("%s§f.§rest%d = nil; goto §dispatch\n", at, i)
}

// dispatch writes the jump to where pc says.
func (e *emitter) dispatch(r *region, outermost bool) {
	var cases strings.Builder
	hasClosures := false
	for i := r.from; i < r.to; i++ {
		hasClosures = hasClosures || e.enclosers[i] != nil
	}
	for i := r.from; i < r.to; i++ {
		if in := e.instrs[i]; in.resumes || hasClosures && in.label != nil && in.label.used {
			cases.WriteString(e.sprintf("case %d: goto §L%[1]d; ", in.label.id))
		}
		if end := e.enclosers[i]; end != nil {
			inside := []string{strconv.Itoa(-1 - i)} // never the value of pc, but it keeps the label in use
			for _, in := range e.instrs[i:end.index] {
				if in.resumes {
					inside = append(inside, strconv.Itoa(in.label.id))
				}
			}
			cases.WriteString(e.sprintf("case %s: goto §C%d; ", strings.Join(inside, ", "), i))
			i = end.index - 1
		}
	}
	if hasClosures {
		e.printf("§dispatch:\n")
	}
	if !outermost {
		cases.WriteString("case 0: default: return; ")
	}
	e.printf("%sswitch §f.§pc { %s}\n", e.at(e.f.Body.Lbrace), cases.String())
}

func (l *flattener) localName(v *variable) string {
	if v.name == "" {
		return l.sprintf("§t%d", v.id)
	}
	return l.sprintf("§%s_%d", v.name, v.id)
}

func (l *flattener) nameOf(v *variable) string {
	if v.home == framed {
		return l.sprintf("§f.%s", v.field.name)
	}
	return l.localName(v)
}

// store returns the statement that gives v its first value, which is in the variable from.
func (l *flattener) store(v *variable, from string) string {
	if v.boxed {
		from = "&" + from
	}
	if v.home == local || v.home == enclosed {
		return fmt.Sprintf("%s := %s; _ = %[1]s", l.nameOf(v), from)
	}
	return l.nameOf(v) + " = " + from
}

func (e *emitter) render(c code, r *region) string {
	var b strings.Builder
	for _, p := range c {
		switch {
		case p.v != nil:
			b.WriteString(e.nameOf(p.v))
		case p.jump == nil:
			b.WriteString(p.text)
		case r.holds(p.jump):
			b.WriteString(e.sprintf("goto §L%d", p.jump.id))
		default:
			b.WriteString(e.sprintf("{ §f.§pc = %d; return }", p.jump.id))
		}
	}
	return b.String()
}

func (e *emitter) statement(in *instr, r *region) string {
	rhs := e.render(in.code, r)
	if in.defs == nil && in.waitAt == nil {
		return rhs
	}
	inPlace := in.typeText == nil && in.waitAt == nil && !slices.ContainsFunc(in.defs, func(v *variable) bool {
		return v != nil && (v.boxed || v.home == local || v.home == enclosed)
	})
	var names, after []string
	for _, v := range in.defs {
		switch {
		case v == nil:
			names = append(names, "_")
		case inPlace:
			names = append(names, e.nameOf(v))
		case !v.boxed && (v.home == local || v.home == enclosed):
			names, after = append(names, e.nameOf(v)), append(after, "_ = "+e.nameOf(v))
		default:
			name := e.localName(v) + "v"
			names, after = append(names, name), append(after, e.store(v, name))
		}
	}
	if in.waitAt != nil {
		ready := e.sprintf("§ready%d", in.waitAt.id)
		names, after = append(names, ready), slices.Insert(after, 0, e.sprintf("if !%s { §f.§pc = %d; return }", ready, in.waitAt.id))
	}
	lhs := strings.Join(names, ", ")
	switch {
	case inPlace:
		return lhs + " = " + rhs
	case in.typeText == nil:
		lhs += " := " + rhs
	case rhs == "":
		lhs = "var " + lhs + " " + e.render(in.typeText, r)
	default:
		lhs = "var " + lhs + " " + e.render(in.typeText, r) + " = " + rhs
	}
	return lhs + "; " + strings.Join(after, "; ")
}
