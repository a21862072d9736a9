package difftest

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
)

const (
	maxNesting = 4
	maxDepth   = 3
)

// A generator writes the code of one seed.
type generator struct {
	rand      *rand.Rand
	seed      int
	budget    int      // statements left to write
	serial    int      // of the latest form
	banned    []string // everywhere
	main, lib strings.Builder
	used      map[*form]bool
}

// generate writes a body, and whatever that calls. Half of all seeds leave out timers and
// tasks, so that they can be polled with no executor at all.
func generate(seed int) *generator {
	g := &generator{rand: rand.New(rand.NewPCG(uint64(seed), 0)), seed: seed, used: map[*form]bool{}}
	g.budget, g.banned = 4+g.rand.IntN(14), []string{"yield"}
	needsExecutor := g.oneIn(2)
	if !needsExecutor {
		g.banned = append(g.banned, "delay", "Sleep", "Spawner", "SpawnLocal", "GoLocal")
	}
	root := g.fill(&scope{banned: g.banned}, roots)
	fmt.Fprintf(&g.main, "func init() { probe.Add(%d, %t, seed%[1]d) }\n\nfunc seed%[1]d() probe.Subject {\n%[3]s\n}\n",
		seed, needsExecutor, root)
	return g
}

func (g *generator) oneIn(n int) bool { return g.rand.IntN(n) == 0 }

func pick[T any](g *generator, list []T) T { return list[g.rand.IntN(len(list))] }

// choose returns a form that fits, or nil.
func (g *generator) choose(s *scope, list []*form) *form {
	for _, i := range g.rand.Perm(len(list)) {
		f := list[i]
		tooBig := f.large && (g.budget <= 0 || s.nesting >= maxNesting) || f.nested && s.depth >= maxDepth
		if !tooBig && (!f.exported || !s.inLib) && s.admits(f) {
			return f
		}
	}
	return nil
}

// fill expands one of the forms, of which some must fit anywhere.
func (g *generator) fill(s *scope, list []*form) string { return g.expand(s, g.choose(s, list)) }

func (g *generator) expand(s *scope, f *form) string {
	g.serial++
	g.used[f] = true
	serial := g.serial
	if f.decl != "" {
		// Calls of declared functions count as changing no variable.
		top := scope{banned: append(slices.Clip(g.banned), "Recall", newType), nesting: s.nesting, inLib: s.inLib || f.exported}
		decl, file := g.fillHoles(&top, f.decl, serial), &g.main
		if top.inLib {
			file = &g.lib
		}
		file.WriteString(decl + "\n\n")
	}
	return g.fillHoles(s, f.text, serial)
}

func (g *generator) fillHoles(s *scope, text string, serial int) string {
	var names []string
	var pending []variable // named, but not yet in scope
	bind := func() (vars []variable) {
		vars, pending = pending, nil
		return vars
	}
	suffixes := strings.NewReplacer("@", strconv.Itoa(serial), "$", fmt.Sprintf("%d_%d", g.seed, serial))
	return holePattern.ReplaceAllStringFunc(suffixes.Replace(text), func(match string) string {
		h := parseHole(match)
		if i, err := strconv.Atoi(h.name); err == nil {
			return names[i-1]
		}
		inner := *s
		if enter := blocks[h.name]; enter != nil {
			enter(&inner, suffixes.Replace("L@"))
			return g.block(&inner, bind())
		}
		if enter := functions[h.name]; enter != nil {
			enter(&inner)
			return g.function(&inner, h.arg, bind())
		}
		switch h.name {
		case "n":
			return strconv.Itoa(g.rand.IntN(10))
		case "var", "val", "ref":
			names = append(names, pick(g, s.candidates(h)).name)
			return names[len(names)-1]
		case "new":
			v := variable{g.newName(s, h.arg, slices.Concat(names, words(text))), h.arg}
			names, pending = append(names, v.name), append(pending, v)
			return v.name
		case "bind":
			s.declare(bind()...)
			return ""
		case "use":
			s.declare(pending...)
			return use(bind())
		case "jump":
			return g.jump(inner)
		}
		return g.expression(inner, h.name)
	})
}

func (g *generator) newName(s *scope, kind string, taken []string) string {
	name := pick(g, usualNames)
	switch {
	case (kind == "int" || kind == "fixed") && g.oneIn(6):
		name = pick(g, borrowedNames)
	case kind == "type" && g.oneIn(2):
		name = pick(g, borrowedByTypes)
	case g.oneIn(10):
		name = pick(g, awkwardNames)
	}
	if slices.Contains(taken, name) || named(s.vars[s.own:], name) {
		g.serial++
		return fmt.Sprint("u", g.serial)
	}
	return name
}

// use keeps Go from rejecting variables as unused.
func use(vars []variable) (text string) {
	for _, v := range vars {
		if v.kind != "type" && v.kind != "waiter" {
			text += "_ = " + v.name + "\n"
		}
	}
	return text
}

func (g *generator) expression(s scope, kind string) string {
	if kind == "top" {
		switch g.rand.IntN(5) {
		case 0:
			return g.fill(&s, changers) // its operands are evaluated before it runs
		case 1:
			s.blind = true
		}
		kind = "int"
	}
	s.depth += 1 + g.rand.IntN(2)*g.rand.IntN(2)
	if kind == "int" {
		if f := g.choose(&s, pick(g, [][]*form{intVariables, awaits, awaits, calls, nil, nil})); f != nil {
			return g.expand(&s, f)
		}
		if s.blind && g.oneIn(2) {
			return g.fill(&s, changers)
		}
	}
	return g.fill(&s, expressions[kind])
}

func (g *generator) jump(s scope) string {
	if len(s.jumps) > 0 && !g.oneIn(4) {
		return pick(g, s.jumps)
	}
	return g.fill(&s, returns[s.results])
}

func (g *generator) function(s *scope, results string, params []variable) string {
	s.jumps, s.results = nil, results
	switch results {
	case "res":
		params = append(params, variable{"res", "int"})
	case "reserr":
		params = append(params, variable{"res", "int"}, variable{"err", "error"})
	}
	return g.block(s, params) + g.fill(s, returns[results]) + "\n"
}

// block writes statements, with vars newly in scope.
func (g *generator) block(s *scope, vars []variable) string {
	s.own, s.depth, s.blind = len(s.vars), 0, false
	s.nesting++
	s.declare(vars...)
	text, n := "\n"+use(vars), 1+g.rand.IntN(3)
	if s.nesting == 1 {
		n += 4
		for range 1 + g.rand.IntN(4) {
			text += g.fill(s, commonDeclarations) + "\n"
		}
	}
	for i := 0; i < n && (i == 0 || g.budget > 0); i++ {
		text += g.statement(s) + "\n"
	}
	return text + g.logVariables(s)
}

func (g *generator) statement(s *scope) string {
	g.budget--
	if f := g.choose(s, declarations); f != nil && g.oneIn(4) {
		return g.expand(s, f)
	}
	inner := *s
	inner.own = len(s.vars)
	for {
		if f := g.choose(&inner, pick(g, statements)); f != nil {
			return g.expand(&inner, f)
		}
	}
}

// logVariables leaves some out, so that not every variable lives to the end of its block.
func (g *generator) logVariables(s *scope) string {
	var names []string
	for _, v := range s.visible() {
		if !slices.Contains([]string{"type", "func", "waiter"}, v.kind) && !g.oneIn(3) {
			names = append(names, v.name)
		}
	}
	if names == nil {
		return ""
	}
	return "probe.Log(" + strings.Join(names, ", ") + ")\n"
}
