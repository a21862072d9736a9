//go:build !js

package project_test

import (
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/futures/futures/internal/tests/exectest"
)

func TestTheCoreImportsNeitherNetNorTesting(t *testing.T) {
	out, err := exec.Command("go", "list", "-deps", "./future", "./task", "./delay", "./async", "./bridge", "./stream",
		"./channel", "./lock", "./batch", "./channelexec", "./executor", "./goexec", "./sim").Output()
	exectest.Is(t, err, nil)
	deps := strings.Fields(string(out))
	exectest.Equal(t, []bool{slices.Contains(deps, "sync"), slices.Contains(deps, "net"), slices.Contains(deps, "testing")},
		[]bool{true, false, false})
}

func TestOnlyPackageLimitImportsXTime(t *testing.T) {
	out, err := exec.Command("go", "list", "-f",
		`{{range .Deps}}{{if eq . "golang.org/x/time/rate"}}{{$.ImportPath}}{{end}}{{end}}`, "./...").Output()
	exectest.Is(t, err, nil)
	importers := slices.DeleteFunc(strings.Fields(string(out)), func(path string) bool { return strings.Contains(path, "/examples/") })
	exectest.Equal(t, importers, []string{"github.com/futures/futures/limit"})
}

func read(t *testing.T, path string) string {
	t.Helper()
	data, err := os.ReadFile(path)
	exectest.Is(t, err, nil)
	return string(data)
}

// Every block of Go in the docs is a quotation from a file that the tests compile.
func TestCodeInTheDocsIsRealCode(t *testing.T) {
	words := func(s string) string { return strings.Join(strings.Fields(s), " ") }
	var source strings.Builder
	exectest.Is(t, filepath.WalkDir(".", func(path string, _ fs.DirEntry, err error) error {
		if strings.HasSuffix(path, ".go") {
			source.WriteString(words(read(t, path)))
		}
		return err
	}), nil)
	blocks := 0
	for _, page := range append(glob(t, "docs/*.md"), "README.md") {
		text := read(t, page)
		for _, block := range regexp.MustCompile("(?s)```go\r?\n(.*?)```").FindAllStringSubmatch(text, -1) {
			if blocks++; !strings.Contains(source.String(), words(block[1])) {
				t.Errorf("%s: no Go file holds:\n%s", page, block[1])
			}
		}
		for _, link := range regexp.MustCompile(`\]\(([\w./-]+)[)#]`).FindAllStringSubmatch(text, -1) {
			if _, err := os.Stat(filepath.Join(filepath.Dir(page), link[1])); err != nil {
				t.Errorf("%s: a broken link: %v", page, err)
			}
		}
	}
	exectest.Equal(t, blocks > 0, true)
}
