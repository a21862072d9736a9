package difftest

import "slices"

// A variable is anything that a form has named with #new.
type variable struct{ name, kind string }

// A scope says what may be written at one place. Inner scopes are copies.
type scope struct {
	vars    []variable
	own     int      // vars[own:] belong to the innermost block
	banned  []string // words that are shadowed, or not allowed here
	jumps   []string // the branch statements that are allowed
	results string   // of the function; a key of returns
	nesting int      // of blocks
	depth   int      // of expressions
	blind   bool     // the expression may change variables, and so must not read any
	inLib   bool
}

// usualNames are few, so that they often shadow each other.
var usualNames = []string{"a", "b", "x", "y", "f", "ok", "state", "ctx"}

// awkwardNames are keywords, numbers or the compiler's own names, with or without their underscores.
var awkwardNames = []string{"_type", "__func", "__", "_1", "_f", "_async", "_r0", "pc"}

// borrowedNames mean something else outside, and the compiler's output may need that meaning.
// It can rename a variable but not a type, so types leave alone the few that it cannot do without.
var (
	borrowedByTypes = []string{"async", "future", "stream", "other", "far", "pt", "int", "string", "error", "any", "new", "append", "panic"}
	borrowedNames   = append([]string{"bool", "len", "nil", "true", "false"}, borrowedByTypes...)
)

func (s *scope) declare(vars ...variable) {
	for _, v := range vars {
		s.vars = append(slices.Clip(s.vars), v)
		if slices.Contains(borrowedNames, v.name) {
			s.ban(v.name)
		}
	}
}

func (s *scope) ban(words ...string) { s.banned = slices.Concat(s.banned, words) }

func (s *scope) allow(word string) {
	s.banned = slices.DeleteFunc(slices.Clone(s.banned), func(w string) bool { return w == word })
}

// forget puts variables out of reach. They still shadow others.
func (s *scope) forget(which func(variable) bool) {
	s.vars = slices.Clone(s.vars)
	for i, v := range s.vars {
		if which(v) {
			s.vars[i].kind = ""
		}
	}
}

// leaveBody bans whatever would suspend the enclosing body.
func (s *scope) leaveBody() {
	s.ban("co", "yield")
	s.forget(func(v variable) bool { return v.kind == "waiter" })
}

func (s *scope) enterBody() {
	s.leaveBody()
	s.allow("co")
}

// visible returns the variables that are not shadowed.
func (s *scope) visible() (vars []variable) {
	for i, v := range s.vars {
		if v.kind != "" && !named(s.vars[i+1:], v.name) {
			vars = append(vars, v)
		}
	}
	return vars
}

func named(vars []variable, name string) bool {
	return slices.ContainsFunc(vars, func(v variable) bool { return v.name == name })
}

// candidates returns the variables that can fill h.
func (s *scope) candidates(h hole) []variable {
	if s.blind && h.name != "ref" {
		return nil
	}
	return slices.DeleteFunc(s.visible(), func(v variable) bool {
		return v.kind != h.arg && (h != hole{"val", "int"} || v.kind != "fixed")
	})
}

func (s *scope) admits(f *form) bool {
	return !slices.ContainsFunc(f.words, func(w string) bool { return slices.Contains(s.banned, w) }) &&
		!slices.ContainsFunc(f.needs, func(h hole) bool { return len(s.candidates(h)) == 0 })
}

// blocks are the holes for statements. Each adds to the jumps that they may make.
var blocks = map[string]func(s *scope, label string){
	"block": func(*scope, string) {},
	"loop":  (*scope).enterLoop,
	"case":  func(s *scope, l string) { s.mayJump("break", "break "+l) },
	"skip":  func(s *scope, l string) { s.mayJump("goto " + l) },
	"again": func(s *scope, l string) { s.mayJump("if probe.More() { goto " + l + " }") },
	// A loop over a function, in which a compiled body cannot wait.
	"plainloop": func(s *scope, l string) { s.enterLoop(l); s.leaveBody() },
}

func (s *scope) enterLoop(l string) { s.mayJump("break", "continue", "break "+l, "continue "+l) }

func (s *scope) mayJump(jumps ...string) { s.jumps = slices.Concat(s.jumps, jumps) }

// functions are the holes for all the statements of a function.
var functions = map[string]func(*scope){
	"closure":   func(*scope) {}, // shares the co of the enclosing body
	"plain":     (*scope).leaveBody,
	"body":      (*scope).enterBody,
	"generator": func(s *scope) { s.enterBody(); s.allow("yield") },
	// A literal that is passed as a value is copied, as a declared function is.
	"copied":          func(s *scope) { s.enterBody(); s.ban(newType) },
	"copiedGenerator": func(s *scope) { s.enterBody(); s.ban(newType); s.allow("yield") },
	// A body that runs beside others, and so must leave their variables alone.
	"task": func(s *scope) {
		s.enterBody()
		s.ban("Recall")
		s.forget(func(variable) bool { return true })
	},
}
