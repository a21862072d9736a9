package main

import (
	"bytes"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"go.uber.org/goleak"
)

const library = "github.com/futures/futures"

var builds = flag.Bool("builds", false, "also run the slow tests, which build programs through asyncc")

// binDir holds the binaries that the tests share. Every test thereby tries a path with a space.
var binDir string

func TestMain(m *testing.M) {
	var err error
	if binDir, err = os.MkdirTemp("", "asyncc bin"); err != nil {
		panic(err)
	}
	goleak.VerifyTestMain(m, goleak.Cleanup(func(status int) {
		_ = os.RemoveAll(binDir)
		os.Exit(status)
	}))
}

// buildTool builds asyncc as the Makefile does. The binary is then the same, so that the two
// share what they have put in the build cache.
func buildTool(name string, flags ...string) (string, error) {
	path := filepath.Join(binDir, name+".exe")
	args := append([]string{"build", "-buildvcs=false", "-o", path}, flags...)
	if out, err := exec.Command("go", args...).CombinedOutput(); err != nil {
		return "", fmt.Errorf("building asyncc: %w\n%s", err, out)
	}
	return path, nil
}

var sharedTool = sync.OnceValues(func() (string, error) { return buildTool("asyncc") })

// An app is a copy of testdata/app, as a module outside the checkout.
type app struct {
	*testing.T
	dir, tool, checkout string
	env                 []string
}

func newApp(t *testing.T) *app {
	t.Helper()
	if !*builds {
		t.Skip("slow: needs -builds")
	}
	a := &app{T: t, dir: filepath.Join(t.TempDir(), "my app"), env: []string{"GOFLAGS=-mod=mod", "GOPROXY=off", "GOWORK=off"}}
	var err error
	a.tool, err = sharedTool()
	check(t, err)
	a.checkout, err = filepath.Abs("../..")
	check(t, err)
	check(t, os.CopyFS(a.dir, os.DirFS("testdata/app")))
	a.write("go.mod", fmt.Sprintf("module example.com/app\ngo 1.26\nrequire %s v0.0.0\nreplace %[1]s => %q\n", library, a.checkout))
	a.write("go.sum", read(t, "../../go.sum"))
	return a
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func read(t *testing.T, path string) string {
	t.Helper()
	data, err := os.ReadFile(path)
	check(t, err)
	return string(data)
}

func (a *app) path(name string) string { return filepath.Join(a.dir, name) }

func (a *app) write(name, text string) {
	a.Helper()
	check(a.T, writeFile(a.path(name), []byte(text)))
}

func (a *app) editLib(from, to string) {
	a.Helper()
	const name = "lib/lib.go"
	text := read(a.T, a.path(name))
	if !strings.Contains(text, from) {
		a.Fatalf("%s does not have %q", name, from)
	}
	a.write(name, strings.Replace(text, from, to, 1))
}

type result struct {
	stdout, stderr string
	status         int
}

func (a *app) command(program string, args ...string) *exec.Cmd {
	cmd := exec.Command(program, args...)
	cmd.Dir = a.dir
	cmd.Env = append(cmd.Environ(), a.env...)
	return cmd
}

func (a *app) try(program string, args ...string) result {
	a.Helper()
	var stdout, stderr bytes.Buffer
	cmd := a.command(program, args...)
	cmd.Stdout, cmd.Stderr = &stdout, &stderr
	err := cmd.Run()
	if cmd.ProcessState == nil {
		a.Fatal(err)
	}
	return result{stdout.String(), stderr.String(), cmd.ProcessState.ExitCode()}
}

// run returns the output of a command, which must succeed without a warning.
func (a *app) run(program string, args ...string) string {
	a.Helper()
	r := a.try(program, args...)
	if r.status != 0 || strings.Contains(r.stderr, warningPrefix) {
		a.Fatalf("%s %q: status %d\n%s%s", program, args, r.status, r.stdout, r.stderr)
	}
	return strings.TrimSpace(r.stdout)
}

func (a *app) expect(want, program string, args ...string) {
	a.Helper()
	if got := a.run(program, args...); got != want {
		a.Fatalf("%s %q printed %q, want %q", program, args, got, want)
	}
}
