package main

import (
	"bufio"
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"syscall"
	"testing"
)

func TestOnlyABuildThroughTheToolIsCompiled(t *testing.T) {
	a := newApp(t)
	a.expect("stack 42", "go", "run", ".")
	a.expect("compiled 42", a.tool, "run", ".")
	a.expect("compiled 42", "go", "run", "-toolexec='"+a.tool+"'", ".")
	a.expect("stack 42", "go", "run", ".")
}

func TestBuildAndInstallLeaveACompiledProgram(t *testing.T) {
	a := newApp(t)
	a.run(a.tool, "build", "-C", "lib", "-o", "../built.exe", "..")
	a.expect("compiled 42", a.path("built.exe"))
	a.env = append(a.env, "GOBIN="+a.path("bin"))
	a.run(a.tool, "install", ".")
	a.expect("compiled 42", a.path("bin/app"))
}

func TestRunPassesArgumentsAndFailsAsGoDoes(t *testing.T) {
	a := newApp(t)
	got := a.try(a.tool, "run", "-tags", "x", ".", "two words", "-toolexec=mine")
	if want := (result{"compiled 42\ntwo words|-toolexec=mine\n", "exit status 3\n", 1}); got != want {
		t.Errorf("got %+v, want %+v", got, want)
	}
	if got, want := a.try(a.tool, "build", "-nonsense"), a.try("go", "build", "-nonsense"); got != want || got.status != 2 {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

func TestASignalReachesTheGoCommand(t *testing.T) {
	a := newApp(t)
	if runtime.GOOS == "windows" {
		t.Skip("there are no signals to send")
	}
	a.write("parent/main.go", `package main
import ("io"; "os")
func main() { os.Stdout.WriteString("started\n"); io.Copy(io.Discard, os.Stdin) }`)
	cmd := a.command(a.tool, "run", "./parent")
	cmd.Env = append(cmd.Env, "GOTMPDIR="+t.TempDir()) // a killed go command does not clean up
	_, err := cmd.StdinPipe()                          // Wait closes it, which ends the program
	check(t, err)
	out, err := cmd.StdoutPipe()
	check(t, err)
	check(t, cmd.Start())
	_, err = bufio.NewReader(out).ReadString('\n')
	check(t, err)
	check(t, cmd.Process.Signal(syscall.SIGTERM))
	if err := cmd.Wait(); err == nil || err.Error() != "signal: terminated" {
		t.Errorf("asyncc ended with %v, want the signal", err)
	}
}

func TestMisuseIsRefusedClearly(t *testing.T) {
	a := newApp(t)
	refused := func(want string, args ...string) {
		t.Helper()
		if r := a.try(a.tool, args...); r.status != 2 || !strings.Contains(r.stderr, want) {
			t.Errorf("asyncc %q: %+v, want status 2 and %q", args, r, want)
		}
	}
	refused("Usage:")
	refused(`unknown command "vet"`, "vet")
	refused("cannot use -toolexec", "build", "-o", "x", "-toolexec", "time")
	refused("cannot use -toolexec", "test", ".", "-run", "X", "--toolexec=time")
	refused("cannot use -overlay", "explain", "-overlay=x.json")
	refused("cannot use -n", "explain", "-n")
	refused("cannot use -compiler=gccgo", "build", "-compiler", "gccgo")
	refused("-strict must come before", "explain", ".", "-strict")
	a.env = append(a.env, "GOFLAGS=-toolexec=time")
	refused("-toolexec in GOFLAGS", "run", ".")
}

func TestAnOverlayIsCompiledWhateverItsSuffix(t *testing.T) {
	a := newApp(t)
	a.write("edited.txt", strings.ReplaceAll(read(t, a.path("lib/lib.go")), "42", "43"))
	a.write("overlay.json", `{"Replace": {"lib/lib.go": "edited.txt"}}`)
	a.expect("compiled 43", a.tool, "run", "-overlay=overlay.json", ".")
}

func TestAChangedCalleeIsNeverStale(t *testing.T) {
	a := newApp(t)
	a.expect("compiled 42", a.tool, "run", ".")
	a.editLib("// kept = co", "kept = co")
	a.expect("stack 42", a.tool, "run", ".")
	a.editLib("42", "43")
	a.expect("stack 43", a.tool, "run", ".")
	a.editLib("kept = co", "// kept = co")
	a.expect("compiled 43", a.tool, "run", ".")
	a.editLib("43", "44")
	a.expect("compiled 44", a.tool, "run", ".")
}

// brokenTool is a file that makes asyncc generate nonsense for one package of the app.
const brokenTool = `package main

import "` + library + `/cmd/asyncc/internal/compiler"

func init() {
	compileBodies = func(in compiler.Input) (*compiler.Output, error) {
		out, err := compiler.Compile(in)
		if in.Path == "example.com/app/lib" {
			out.Files[in.Files[0]] = []byte("package lib; var _ = nonsense")
		}
		return out, err
	}
}
`

func TestAChangedToolIsNeverStaleAndItsFailureWarns(t *testing.T) {
	a := newApp(t)
	overlay, err := json.Marshal(map[string]any{"Replace": map[string]string{
		filepath.Join(a.checkout, "cmd/asyncc/broken.go"): a.path("broken.txt"),
	}})
	check(t, err)
	a.write("broken.txt", brokenTool)
	a.write("overlay.json", string(overlay))
	broken, err := buildTool("broken", "-overlay", a.path("overlay.json"))
	check(t, err)

	// Both versions have one path, as when a user upgrades.
	tool := a.path("tool.exe")
	install := func(from string) {
		_ = os.Remove(tool)
		check(t, os.WriteFile(tool, []byte(read(t, from)), 0o777))
	}
	install(a.tool)
	a.expect("compiled 42", tool, "run", ".")
	install(broken)
	for _, build := range []string{"first", "cached"} {
		r := a.try(tool, "run", ".")
		if r.status != 0 || r.stdout != "stack 42\n" || strings.Count(r.stderr, fallbackPrefix) != 1 {
			t.Errorf("%s build: %+v, want a working program and one warning", build, r)
		}
	}
	if r := a.try(tool, "explain", "-strict", "./lib"); r.status != 1 || !strings.Contains(r.stdout, ": on a stack") {
		t.Errorf("explain hides the failure: %+v", r)
	}
	install(a.tool)
	a.expect("compiled 42", tool, "run", ".")
}

func TestErrorsAreGosOwn(t *testing.T) {
	for name, bad := range map[string]string{
		"type":   `return "x"`,
		"syntax": `return answer +`,
		// Only the Go compiler finds this one, so it sees the generated code first.
		"directive": "//go:embed x\n\treturn answer",
	} {
		t.Run(name, func(t *testing.T) {
			a := newApp(t)
			a.editLib("return answer", bad)
			got, want := a.try(a.tool, "build", "./lib"), a.try("go", "build", "./lib")
			if got != want || !strings.Contains(got.stderr, "lib.go:") {
				t.Errorf("got %+v\nwant %+v", got, want)
			}
			if r := a.try(a.tool, "explain", "./lib"); r.status != 1 || !strings.Contains(r.stderr, want.stderr) {
				t.Errorf("explain: %+v\nwant %q", r, want.stderr)
			}
		})
	}
}

func TestPositionsAreThoseOfAPlainBuild(t *testing.T) {
	a := newApp(t)
	a.run("go", "test", "-vet=off", "-c", "-o", "plain.exe", "./where")
	a.run(a.tool, "test", "-vet=off", "-c", "-o", "compiled.exe", "./where")
	a.expect("compiled\nPASS", a.path("compiled.exe"), "-test.run=How")

	position := regexp.MustCompile(regexp.QuoteMeta(filepath.ToSlash(a.path("where/where.go"))) + `:\d+`)
	positions := func(program, test string) []string {
		r := a.try(a.path(program), "-test.run="+test)
		text := r.stdout + r.stderr
		if test == "Profile" {
			// The builds allocate different things for themselves, so keep only the test's 100 blocks.
			samples := slices.DeleteFunc(strings.Split(text, "\n\n"), func(s string) bool { return !strings.Contains(s, "[100: 6553600]") })
			text = strings.Join(samples, "")
		}
		return position.FindAllString(text, -1)
	}
	for _, test := range []string{"Caller", "Panic", "Profile"} {
		if got, want := positions("compiled.exe", test), positions("plain.exe", test); len(want) == 0 || !slices.Equal(got, want) {
			t.Errorf("%s: got %q, want %q", test, got, want)
		}
	}
}

func TestCoverageIsThatOfAPlainBuild(t *testing.T) {
	a := newApp(t)
	cover := func(program, want string) string {
		out := a.run(program, "test", "-vet=off", "-v", "-run=How", "-covermode=count", "-coverprofile=cover.out", "./where")
		if !strings.Contains(out, "\n"+want+"\n") {
			t.Fatalf("the bodies are not %q:\n%s", want, out)
		}
		return read(t, a.path("cover.out"))
	}
	if got, want := cover(a.tool, "compiled"), cover("go", "stack"); got != want || !strings.Contains(got, "where/where.go:") {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
}

func TestCgoUnderTheRaceDetector(t *testing.T) {
	a := newApp(t)
	if a.run("go", "env", "CGO_ENABLED") != "1" {
		t.Skip("cgo is off")
	}
	a.expect("compiled 42", a.tool, "run", "-race", "./cgo")
	if got := a.run(a.tool, "explain", "-race", "./cgo"); !strings.HasPrefix(got, filepath.FromSlash("cgo/main.go:16: compiled")) {
		t.Errorf("explain printed %q", got)
	}
}

func TestCrossCompiling(t *testing.T) {
	a := newApp(t)
	var flags []string
	if _, err := exec.LookPath("node"); err == nil {
		flags = []string{"-exec", filepath.Join(a.run("go", "env", "GOROOT"), "lib/wasm/go_js_wasm_exec")}
		a.env = append(a.env, "GOOS=js", "GOARCH=wasm")
	} else if runtime.GOOS == "linux" && runtime.GOARCH == "amd64" {
		a.env = append(a.env, "GOARCH=386")
	} else {
		t.Skip("nothing here runs another system's programs")
	}
	a.expect("compiled 42", a.tool, slices.Concat([]string{"run"}, flags, []string{"."})...)
}

func TestVendoring(t *testing.T) {
	a := newApp(t)
	a.run("go", "mod", "vendor")
	a.env = append(a.env, "GOFLAGS=-mod=vendor", "GOMODCACHE="+t.TempDir())
	a.expect("compiled 42", a.tool, "run", ".")
}
