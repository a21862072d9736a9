package main

import (
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/futures/futures/internal/analysis/bodies"
	"github.com/futures/futures/internal/tests/exectest"
)

var builds = flag.Bool("builds", false, "also run the slow tests, which run futurevet on another module")

const program = `package app

import (
	"github.com/futures/futures/async"
	"github.com/futures/futures/lock"
)

func Add(co *async.Co, mu *lock.Mutex, n *int) {
	%s
	*n++
}
`

func TestAUserRunsItAsAToolOrUnderGoVet(t *testing.T) {
	if !*builds {
		t.Skip("this is slow; run it with -builds")
	}
	checkout, err := filepath.Abs("../..")
	exectest.Is(t, err, nil)
	t.Chdir(t.TempDir())
	write := func(name, text string) { exectest.Is(t, os.WriteFile(name, []byte(text), 0o600), nil) }
	read := func(name string) string {
		data, err := os.ReadFile(name)
		exectest.Is(t, err, nil)
		return string(data)
	}
	run := func(args ...string) (string, error) {
		out, err := exec.Command("go", args...).CombinedOutput()
		return strings.TrimSpace(string(out)), err
	}
	succeed := func(args ...string) string {
		out, err := run(args...)
		if err != nil {
			t.Fatalf("go %q: %v\n%s", args, err, out)
		}
		return out
	}

	// The module requires what the library does, so the test needs no network.
	write("go.mod", read(filepath.Join(checkout, "go.mod")))
	write("go.sum", read(filepath.Join(checkout, "go.sum")))
	succeed("mod", "edit", "-module=example.com/app", "-require="+bodies.Module+"@v0.0.0",
		"-replace="+bodies.Module+"="+checkout, "-tool="+bodies.Module+"/cmd/futurevet")

	for _, command := range [][]string{{"tool", "futurevet"}, {"vet", "-vettool=" + succeed("tool", "-n", "futurevet")}} {
		with := func(args ...string) []string { return append(command[:2:2], args...) }

		write("app.go", fmt.Sprintf(program, "mu.Lock() //futurevet:ignore to try the directive"))
		exectest.Equal(t, succeed(with("./...")...), "")

		write("app.go", fmt.Sprintf(program, "mu.Lock()"))
		out, err := run(with("./...")...)
		exectest.Equal(t, err != nil, true)
		exectest.Contains(t, out, "app.go:9:2: mu.Lock locks nothing")
		exectest.Equal(t, succeed(with("-unawaited=false", "./...")...), "")

		succeed(with("-fix", "./...")...)
		exectest.Equal(t, read("app.go"), fmt.Sprintf(program, "guard := async.Await(co, mu.Lock())\n\tdefer guard.Unlock()"))
		exectest.Equal(t, succeed(with("./...")...), "")
	}
}
