package compiler

import (
	"go/token"
	"go/types"
	"slices"
	"strings"
)

// Flattening turns a function into a list of instructions. Their code is source text, except
// for variables and jumps, which cannot be written until the layout is known.

type code []piece

// A piece is one of text, a variable, and a jump.
type piece struct {
	text string
	v    *variable
	sets bool // v gets a new value here, and the old one is not read
	jump *label
}

// A variable is one that a flattened statement declares, or a temporary.
type variable struct {
	name     string // in the source; empty for a temporary
	id       int
	typ      types.Type // of what is stored, which for a boxed variable is a pointer
	typeText string     // empty if the type cannot be named
	scope    *label     // at the end of its scope

	// A boxed variable is allocated by its declaration. It may be reached through a pointer
	// or changed in a closure, and so needs an identity that outlasts its place in the frame.
	boxed bool
	// A pinned variable is in the frame from start to end.
	pinned bool
	// An embedded variable is the state of a future. It is set by taking its address.
	embedded bool
	// The state of an arm, or of its future, has a field to itself, since arms are told apart by
	// address. It is cleared when it is dead, since it may hold an output or an unpolled future.
	ofArm bool
	// These embedded variables are alive for as long as this one is.
	pointsTo []*variable

	home  home
	field *field
}

// A home is where a variable is kept.
type home uint8

const (
	local   home = iota // declared where it is set, since no label comes before its last use
	hoisted             // declared at the top of the step function
	framed              // in a field of the frame
	// An enclosed variable has a type that cannot be named. It is declared where it is set, and
	// the rest of its scope is a closure, which keeps it.
	enclosed
)

// A field of the frame holds one variable, or several temporaries that never overlap.
type field struct {
	name string
	vars []*variable
}

type label struct {
	id    int
	index int  // of its instruction
	loops int  // the ranges over streams that are open there
	used  bool // something jumps to it
}

// An instr is one of these:
//
//	label set    a place to jump to; with resumes, also one to go on from after a wait
//	defs set     defs := code, or with typeText, var defs typeText = code
//	otherwise    the statement code
type instr struct {
	pos     token.Pos
	label   *label
	resumes bool

	before   code        // statements that make copies for the closures in code
	defs     []*variable // nil stands for the blank identifier
	typeText code
	code     code
	keeps    []*variable // they must be alive here, though code does not name them
	waitAt   *label      // if set, code has one more value, and if that is false the function suspends
	ends     bool        // control does not go on to the next instruction

	fates  map[*variable]*fate // if code is a statement that is copied
	clears []*variable         // that are dead by now, and are emptied for the collector
}

func text(s string) code { return code{{text: s}} }

// stored is what is kept for v, and value is the variable itself.
func (v *variable) stored() code { return code{{v: v}} }

func (v *variable) value() code {
	if v.boxed {
		return code{{text: "(*"}, {v: v}, {text: ")"}}
	}
	return v.stored()
}

// target is value, on the left of an assignment that always happens.
func (v *variable) target() code {
	if v.boxed {
		return v.value()
	}
	return code{{v: v, sets: true}}
}

// commas puts them between the parts.
func commas(parts []code) (all code) {
	for i, part := range parts {
		if i > 0 {
			all = append(all, piece{text: ", "})
		}
		all = append(all, part...)
	}
	return all
}

func values(vars []*variable) code {
	parts := make([]code, len(vars))
	for i, v := range vars {
		parts[i] = v.value()
	}
	return commas(parts)
}

// format is sprintf for code. Its one verb is %v, for a string, a code, a *variable or a *label.
func (c *compiler) format(format string, args ...any) (all code) {
	for i, part := range strings.Split(strings.ReplaceAll(format, "§", c.prefix), "%v") {
		all = append(all, piece{text: part})
		if i == len(args) {
			break
		}
		switch arg := args[i].(type) {
		case string:
			all = append(all, piece{text: arg})
		case code:
			all = append(all, arg...)
		case *variable:
			all = append(all, arg.value()...)
		case *label:
			arg.used = true
			all = append(all, piece{jump: arg})
		default:
			panic("an argument of format has an unknown type")
		}
	}
	return all
}

// String returns code that is only text.
func (c code) String() string {
	var b strings.Builder
	for _, p := range c {
		if p.v != nil || p.jump != nil {
			panic("a variable or a jump is out of place")
		}
		b.WriteString(p.text)
	}
	return b.String()
}

// pieces yields every piece of in.
func (in *instr) pieces(yield func(piece) bool) {
	keeps := slices.Clip(in.keeps)
	for _, part := range []code{in.before, in.typeText, in.code} {
		for _, p := range part {
			if !yield(p) {
				return
			}
			if p.v != nil {
				keeps = append(keeps, p.v.pointsTo...)
			}
		}
	}
	for _, v := range keeps {
		if !yield(piece{v: v}) {
			return
		}
	}
	for _, v := range in.defs {
		if v != nil && !yield(piece{v: v, sets: true}) {
			return
		}
	}
}
