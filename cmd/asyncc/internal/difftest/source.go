package difftest

import (
	"fmt"
	"go/format"
	"path"
	"regexp"
	"strings"
)

const (
	library = "github.com/futures/futures"
	support = library + "/cmd/asyncc/internal/difftest/testdata"
	// module is the generated module, named so that it may import the support packages.
	module = support + "/generated"
)

// goVersion is that of the generated module.
var goVersion = "1.26"

var importable = []string{
	library + "/async", library + "/channel", library + "/delay", library + "/future", library + "/lock", library + "/stream",
	support + "/other", support + "/probe", module + "/lib",
}

var labelPattern = regexp.MustCompile(`\bL\d+:`)

// files returns the source of a seed, by path within the module.
func (g *generator) files() (map[string][]byte, error) {
	files := map[string][]byte{}
	for pkg, code := range map[string]string{"main": g.main.String(), "lib": g.lib.String()} {
		if code == "" {
			continue
		}
		src, err := format.Source([]byte(header(pkg, code) + dropUnusedLabels(code)))
		if err != nil {
			return nil, fmt.Errorf("seed %d: %w\n%s", g.seed, err, code)
		}
		if g.seed%7 == 0 {
			src = append([]byte("\ufeff"), src...)
		}
		files[fileName(pkg, g.seed)] = src
	}
	return files, nil
}

// fileName returns the path of a seed's file, which may look like a part of the compiler's output.
func fileName(pkg string, seed int) string {
	suffixes := []string{"", "_async", "__future", " 100%v", "§é"}
	return fmt.Sprintf("%s/seed%d%s.go", pkg, seed, suffixes[seed%len(suffixes)])
}

// header imports only what code mentions, so that the compiler has to import the rest.
func header(pkg, code string) string {
	text := "package " + pkg + "\n\nimport (\n"
	for _, p := range importable {
		if strings.Contains(code, path.Base(p)+".") {
			text += fmt.Sprintf("%q\n", p)
		}
	}
	return text + ")\n\n"
}

func dropUnusedLabels(code string) string {
	used := map[string]int{}
	for _, w := range wordPattern.FindAllString(code, -1) {
		used[w]++
	}
	return labelPattern.ReplaceAllStringFunc(code, func(label string) string {
		if used[strings.TrimSuffix(label, ":")] == 1 {
			return ""
		}
		return label
	})
}
