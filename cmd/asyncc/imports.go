package main

import (
	"cmp"
	"fmt"
	"go/importer"
	"go/token"
	"go/types"
	"io"
	"maps"
	"os"
	"runtime"
	"slices"
	"strings"
)

// An importConfig says where the compiled packages that one package imports are.
type importConfig struct {
	renamed map[string]string // from the path in the source to the real one, where they differ
	files   map[string]string // by real path
}

func newImportConfig() importConfig {
	return importConfig{renamed: map[string]string{}, files: map[string]string{}}
}

// readImportConfig reads the file given to the compiler's -importcfg flag, if there is one.
func readImportConfig(file string) (importConfig, error) {
	c := newImportConfig()
	if file == "" {
		return c, nil
	}
	data, err := os.ReadFile(file)
	for line := range strings.Lines(string(data)) {
		verb, rest, _ := strings.Cut(strings.TrimSpace(line), " ")
		path, value, _ := strings.Cut(strings.TrimSpace(rest), "=")
		switch verb {
		case "importmap":
			c.renamed[path] = value
		case "packagefile":
			c.files[path] = value
		}
	}
	return c, err
}

func (c importConfig) paths() []string { return slices.Sorted(maps.Keys(c.files)) }

func (c importConfig) importer() types.Importer {
	gc := importer.ForCompiler(token.NewFileSet(), "gc", func(path string) (io.ReadCloser, error) {
		if c.files[path] == "" {
			return nil, fmt.Errorf("%s has not been built", path)
		}
		return os.Open(c.files[path])
	})
	return importerFunc(func(path string) (pkg *types.Package, err error) {
		defer func() {
			// The reader panics at a format that is newer than itself.
			if v := recover(); v != nil {
				err = fmt.Errorf("%v", v)
			}
			if err != nil {
				err = fmt.Errorf("this asyncc, built with %s, cannot read it: %w", runtime.Version(), err)
			}
		}()
		return gc.Import(cmp.Or(c.renamed[path], path))
	})
}

type importerFunc func(path string) (*types.Package, error)

func (f importerFunc) Import(path string) (*types.Package, error) { return f(path) }
