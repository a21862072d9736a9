package main

import (
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// The two guarantees share a test, since each would recompile the standard library.
func TestGoToolFromAGitURLBuildsReproducibly(t *testing.T) {
	a := newApp(t)
	repo := a.publish()
	downloads := filepath.Join(a.run("go", "env", "GOMODCACHE"), "cache/download")
	a.env = append(a.env,
		"GOMODCACHE="+t.TempDir(), "GOFLAGS=-modcacherw -trimpath -buildvcs=false",
		// The library comes through git, and its dependencies from the usual module cache.
		"GOPRIVATE="+library, "GONOPROXY="+library, "GOPROXY="+fileURL(downloads), "GOSUMDB=off",
		"GIT_ALLOW_PROTOCOL=file", "GIT_CONFIG_COUNT=1",
		"GIT_CONFIG_KEY_0=url."+fileURL(repo)+".insteadOf", "GIT_CONFIG_VALUE_0=https://"+library)
	a.write("go.mod", "module example.com/app\ngo 1.26\n")
	a.run("go", "get", "-tool", library+"/cmd/asyncc@v0.1.0")
	a.run("go", "get", ".")

	a.run("go", "tool", "asyncc", "build", "-o", "first.exe", ".")
	a.expect("compiled 42", a.path("first.exe"))
	a.run("go", "tool", "asyncc", "explain", "-strict", ".", "./cgo", "./lib", "./mixed", "./probe", "./where") // all but indirect
	a.expect("compiled 42", a.run("go", "tool", "-n", "asyncc"), "run", ".")
	first := read(t, a.path("first.exe"))
	if strings.Contains(first, a.dir) || !strings.Contains(first, "example.com/app/lib/lib.go") {
		t.Error("-trimpath has not trimmed the program's paths")
	}

	// The cache would hide a difference between two builds. An unused flag gets past it, and
	// changes only the build ID.
	object := func(unused string) string {
		archive := read(t, a.run("go", "list", "-toolexec="+a.run("go", "tool", "-n", "asyncc"),
			"-gcflags=-installsuffix="+unused, "-export", "-f={{.Export}}", "./lib"))
		_, rest, _ := strings.Cut(archive, `build id "`)
		id, _, _ := strings.Cut(rest, `"`)
		return strings.ReplaceAll(archive, id, "")
	}
	if object("a") != object("b") {
		t.Error("two builds of one package differ")
	}
}

func fileURL(path string) string {
	return "file:///" + strings.TrimPrefix(filepath.ToSlash(path), "/")
}

// publish makes a git repository of the library as it is on disk, with the tag v0.1.0.
func (a *app) publish() (repo string) {
	repo = a.TempDir()
	check(a.T, fs.WalkDir(os.DirFS(a.checkout), ".", func(name string, d fs.DirEntry, err error) error {
		switch {
		case err != nil:
			return err
		case d.IsDir() && (name == ".git" || name == "bench" || d.Name() == "testdata"):
			return fs.SkipDir
		case name == "go.mod" || name == "go.sum" || strings.HasSuffix(name, ".go") && !strings.HasSuffix(name, "_test.go"):
			return writeFile(filepath.Join(repo, name), []byte(read(a.T, filepath.Join(a.checkout, name))))
		}
		return nil
	}))
	a.env = append(a.env, "GIT_CONFIG_GLOBAL="+os.DevNull, "GIT_CONFIG_NOSYSTEM=1")
	a.run("git", "-C", repo, "init")
	a.run("git", "-C", repo, "add", ".")
	a.run("git", "-C", repo, "-c", "user.name=Test", "-c", "user.email=test@example.com", "commit", "-m", "Release")
	a.run("git", "-C", repo, "tag", "v0.1.0")
	return repo
}
