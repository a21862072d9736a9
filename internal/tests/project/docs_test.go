//go:build !js

// Package project_test checks the project's source and manual as text.
package project_test

import (
	"go/ast"
	"go/parser"
	"go/token"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/futures/futures/internal/tests/exectest"
)

var root = os.DirFS("../../..")

func read(t *testing.T, name string) string {
	t.Helper()
	data, err := fs.ReadFile(root, name)
	exectest.Is(t, err, nil)
	return string(data)
}

// files returns the files with the given suffix in every module, except for test data.
func files(t *testing.T, suffix string) (names []string) {
	exectest.Is(t, fs.WalkDir(root, ".", func(name string, d fs.DirEntry, err error) error {
		if err == nil && (d.Name() == "testdata" || d.Name() == ".git") && d.IsDir() {
			return fs.SkipDir
		}
		if strings.HasSuffix(name, suffix) {
			names = append(names, name)
		}
		return err
	}), nil)
	exectest.Equal(t, len(names) > 0, true)
	return names
}

func parse(t *testing.T, fset *token.FileSet, name string, mode parser.Mode) *ast.File {
	f, err := parser.ParseFile(fset, name, read(t, name), mode|parser.SkipObjectResolution)
	if err != nil {
		t.Fatal(err)
	}
	return f
}

// Every block of Go in the docs is a quotation from a file that the tests compile.
func TestCodeInTheDocsIsRealCode(t *testing.T) {
	words := func(s string) string { return strings.Join(strings.Fields(s), " ") }
	var source strings.Builder
	for _, name := range files(t, ".go") {
		source.WriteString(words(read(t, name)))
	}
	blocks := 0
	for _, page := range files(t, ".md") {
		for _, block := range regexp.MustCompile("(?s)```go\r?\n(.*?)```").FindAllStringSubmatch(read(t, page), -1) {
			blocks++
			if !strings.Contains(source.String(), words(block[1])) {
				t.Errorf("%s: no Go file holds:\n%s", page, block[1])
			}
		}
	}
	exectest.Equal(t, blocks > 0, true)
}

func TestLinksInTheDocsLeadSomewhere(t *testing.T) {
	for _, page := range files(t, ".md") {
		prose := regexp.MustCompile("(?s)```.*?```").ReplaceAllString(read(t, page), "") // f[T](x) is no link
		for _, link := range regexp.MustCompile(`\]\(([\w./-]*)(?:#([\w-]+))?\)`).FindAllStringSubmatch(prose, -1) {
			target := page
			if link[1] != "" {
				target = filepath.ToSlash(filepath.Join(filepath.Dir(page), link[1]))
			}
			if _, err := fs.Stat(root, target); err != nil {
				t.Errorf("%s: a broken link: %v", page, err)
			} else if link[2] != "" && !hasHeading(read(t, target), link[2]) {
				t.Errorf("%s: %s has no heading %q", page, target, link[2])
			}
		}
	}
}

func hasHeading(page, anchor string) bool {
	punctuation := regexp.MustCompile(`[^\w -]`)
	for _, m := range regexp.MustCompile(`(?m)^#+ (.*)$`).FindAllStringSubmatch(strings.ToLower(page), -1) {
		if strings.ReplaceAll(punctuation.ReplaceAllString(m[1], ""), " ", "-") == anchor {
			return true
		}
	}
	return false
}
