package difftest

import (
	"regexp"
	"slices"
	"strings"
)

// A form is one production of the grammar.
type form struct {
	text     string
	decl     string // for the top level
	exported bool   // decl goes in the other package

	words  []string
	needs  []hole // the holes that want a variable
	nested bool   // it has expressions in it
	large  bool   // it has statements in it
}

type hole struct{ name, arg string }

var (
	holePattern = regexp.MustCompile(`#(\w+)(?::(\w+))?`)
	wordPattern = regexp.MustCompile(`\w+`)
	typePattern = regexp.MustCompile(`type \S+ struct`)
)

// newType counts as a word of each form that declares a type. A declared function that has
// one stays on a stack, since its compiled copy would have a different type.
const newType = "a new type"

func parseHole(s string) hole {
	name, arg, _ := strings.Cut(s[1:], ":")
	return hole{name, arg}
}

func forms(texts ...string) []*form {
	list := make([]*form, len(texts))
	for i, text := range texts {
		f := new(form)
		f.text, f.decl, f.exported = strings.Cut(text, "+++")
		if !f.exported {
			f.text, f.decl, _ = strings.Cut(text, "---")
		}
		f.text = strings.TrimSpace(f.text)
		f.words = words(f.text)
		if strings.Contains(strings.ToLower(f.text), "generator:") {
			f.words = slices.DeleteFunc(f.words, func(w string) bool { return w == "yield" }) // it has its own
		}
		if typePattern.MatchString(f.text) {
			f.words = append(f.words, newType)
		}
		for _, s := range holePattern.FindAllString(text, -1) {
			switch h := parseHole(s); {
			case slices.Contains([]string{"var", "val", "ref"}, h.name):
				f.needs = append(f.needs, h)
			case blocks[h.name] != nil || functions[h.name] != nil:
				f.large, f.nested = true, true
			case len(h.name) > 1: // not #n or #1
				f.nested = true
			}
		}
		list[i] = f
	}
	return list
}

func words(text string) []string {
	return wordPattern.FindAllString(holePattern.ReplaceAllString(text, " "), -1)
}
