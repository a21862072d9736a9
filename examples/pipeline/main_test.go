package main

import (
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/futures/futures/internal/tests/exectest"
)

func TestOutputMatchesSha256sum(t *testing.T) {
	if _, err := exec.LookPath("sha256sum"); err != nil {
		t.Skip("sha256sum is not installed")
	}
	root := t.TempDir()
	var paths []string
	for i, name := range []string{"a/b/empty", `a/back\slash`, "a/new\nline", "with space", "z"} {
		path := filepath.Join(root, name)
		exectest.Is(t, os.MkdirAll(filepath.Dir(path), 0o755), nil)
		exectest.Is(t, os.WriteFile(path, []byte(strings.Repeat(name, i*50_000)), 0o644), nil)
		paths = append(paths, path)
	}
	want, err := exec.Command("sha256sum", paths...).Output()
	exectest.Is(t, err, nil)
	var got strings.Builder
	exectest.Is(t, sum(&got, root, 3), nil)
	exectest.Equal(t, got.String(), string(want))
}

func TestAMissingDirectoryIsAnError(t *testing.T) {
	exectest.Is(t, sum(new(strings.Builder), filepath.Join(t.TempDir(), "missing"), 1), fs.ErrNotExist)
}
