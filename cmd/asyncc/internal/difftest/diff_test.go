//go:build !js

package difftest

import (
	"bytes"
	"flag"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
)

var (
	first   = flag.Int("first", 0, "the first seed")
	seeds   = flag.Int("seeds", 40, "how many seeds to try")
	batch   = flag.Int("batch", 150, "how many seeds go in one program")
	gcflags = flag.String("generated-gcflags", "", "compiler flags for the generated code; -l builds faster")
	keep    = flag.String("keep", "", "a directory in which to leave the generated programs")
)

func TestCompiledBodiesDoWhatPlainOnesDo(t *testing.T) {
	root, err := filepath.Abs("../../../..")
	must(t, err)
	dependOnSources(t, root)
	tool := filepath.Join(t.TempDir(), "asyncc.exe")
	quietly(t, root, "go", "build", "-o", tool, "./cmd/asyncc")
	var total tally
	for from, end := *first, *first+*seeds; from < end; from += *batch {
		t.Run(fmt.Sprint("from", from), func(t *testing.T) {
			p := write(t, root, from, min(from+*batch, end))
			quietly(t, p.dir, "go", "build", "-o", "plain.exe", "./main")
			quietly(t, p.dir, tool, "build", "-o", "compiled.exe", "./main")
			p.checkStacks(t, p.checkVerdicts(t, tool, &total))
			p.compare(t, &total)
			t.Logf("so far: %+v", total)
		})
	}
}

func TestEveryFormIsUsed(t *testing.T) {
	used := map[*form]bool{}
	for seed := range 3000 {
		maps.Copy(used, generate(seed).used)
	}
	all := slices.Concat(statements, slices.Collect(maps.Values(expressions)), slices.Collect(maps.Values(returns)),
		[][]*form{declarations, commonDeclarations, intVariables, awaits, calls, changers, roots})
	for _, f := range slices.Concat(all...) {
		if !used[f] {
			t.Errorf("never used: %s", f.text)
		}
	}
}

// A tally counts what has been compared. Functions are those that take a Co, bodies included.
type tally struct{ seeds, compiledFunctions, stackFunctions, runs int }

// A program is a generated module.
type program struct {
	dir   string
	files map[string][]byte
}

func write(t *testing.T, root string, from, to int) program {
	p := program{filepath.Join(*keep, strconv.Itoa(from)), map[string][]byte{
		"go.mod": fmt.Appendf(nil, "module %s\n\ngo %s\n\nrequire %s v0.0.0\n\nreplace %[3]s => %q\n%s", module, goVersion, library, root,
			regexp.MustCompile(`(?s)\nrequire.*`).Find(read(t, root+"/go.mod"))),
		"go.sum":       read(t, root+"/go.sum"),
		"main/main.go": fmt.Appendf(nil, "package main\n\nimport %q\n\nfunc main() { probe.Main() }\n", support+"/probe"),
	}}
	if *keep == "" {
		p.dir = t.TempDir()
	}
	for _, pkg := range []string{"main", "lib"} {
		must(t, os.MkdirAll(filepath.Join(p.dir, pkg), 0o777))
		p.files[pkg+"/prelude.go"] = bytes.Replace(read(t, "testdata/prelude/prelude.go"), []byte("prelude"), []byte(pkg), 1)
	}
	for seed := from; seed < to; seed++ {
		files, err := generate(seed).files()
		must(t, err)
		maps.Copy(p.files, files)
	}
	for name, src := range p.files {
		must(t, os.WriteFile(filepath.Join(p.dir, name), src, 0o666))
	}
	return p
}

var (
	verdictPattern = regexp.MustCompile(`(?m)(\w+)[/\\]([^/\\\n]+\.go):(\d+): (compiled|on a stack|decided at run time).*`)
	takesCo        = regexp.MustCompile(`func.* \*async\.Co`)
)

// checkVerdicts keeps the compiler from passing by leaving bodies as they are. It returns
// the files that have something on a stack, or call the function of the prelude that has.
func (p program) checkVerdicts(t *testing.T, tool string, total *tally) (withStacks map[string]bool) {
	verdicts, withStacks := map[string]string{}, map[string]bool{}
	for _, m := range verdictPattern.FindAllStringSubmatch(quietly(t, p.dir, tool, "explain", "./..."), -1) {
		verdicts[m[1]+"/"+m[2]+":"+m[3]] += m[0]
	}
	for _, name := range slices.Sorted(maps.Keys(p.files)) {
		for i, line := range strings.Split(string(p.files[name]), "\n") {
			verdict := verdicts[fmt.Sprint(name, ":", i+1)]
			onStack := strings.Contains(verdict, ": on a stack")
			withStacks[name] = withStacks[name] || onStack || strings.Contains(line, "launchAround(")
			switch {
			case onStack && strings.HasSuffix(line, "// stack"):
				total.stackFunctions++
			case onStack:
				t.Errorf("%s\n%s", verdict, line)
			case !takesCo.MatchString(line):
			case verdict == "":
				t.Errorf("%s:%d: no verdict\n%s", name, i+1, line)
			case strings.Contains(name, "seed"):
				total.compiledFunctions++
			}
		}
	}
	return withStacks
}

// checkStacks holds the verdicts to what happens: a seed takes a stack only if one says so.
func (p program) checkStacks(t *testing.T, withStacks map[string]bool) {
	if p.run(t, "plain.exe", "stacks")[0] == "" {
		t.Error("the probe sees no stack even in the plain build")
	}
	for _, line := range p.run(t, "compiled.exe", "stacks") {
		if seed, err := strconv.Atoi(line); err == nil && !withStacks[fileName("main", seed)] && !withStacks[fileName("lib", seed)] {
			t.Errorf("seed %d takes a stack, and explain does not say so\n%s", seed, p.listing(seed))
		}
	}
}

func (p program) compare(t *testing.T, total *tally) {
	plain, compiled := p.run(t, "plain.exe"), p.run(t, "compiled.exe")
	for i, line := range plain[:min(len(plain), len(compiled))] {
		var seed, runs int
		_, err := fmt.Sscan(line, &seed, &runs)
		must(t, err)
		total.seeds, total.runs = total.seeds+1, total.runs+runs
		want, mayKeep, _ := strings.Cut(line, "kept:")
		got, keeps, _ := strings.Cut(compiled[i], "kept:")
		extra := slices.DeleteFunc(strings.Fields(keeps), func(blob string) bool { return slices.Contains(strings.Fields(mayKeep), blob) })
		if got == want && len(extra) > 0 {
			t.Errorf("seed %d keeps what a plain build frees: %v\n%s", seed, extra, p.listing(seed))
		}
		if got != want {
			diff := difference(p.run(t, "plain.exe", strconv.Itoa(seed)), p.run(t, "compiled.exe", strconv.Itoa(seed)))
			t.Errorf("seed %d differs; repeat it with -first=%[1]d -seeds=1\n%s\n%s", seed, diff, p.listing(seed))
		}
	}
	if len(plain) != len(compiled) {
		t.Errorf("the plain build ran %d seeds, and the compiled one %d", len(plain), len(compiled))
	}
}

// run returns the lines that a build prints.
func (p program) run(t *testing.T, name string, args ...string) []string {
	out, stderr, err := execute(p.dir, filepath.Join(p.dir, name), args...)
	lines := strings.Split(strings.TrimSpace(out), "\n")
	if err != nil {
		t.Errorf("%s %v crashed after printing %q: %v\n%.4000s", name, args, lines[len(lines)-1], err, stderr)
	}
	return lines
}

// difference shows the first line in which two logs differ, and what led up to it.
func difference(plain, compiled []string) string {
	plain, compiled = append(plain, "(the end)"), append(compiled, "(the end)")
	start := 0
	for i, line := range plain {
		if line != compiled[i] {
			return fmt.Sprintf("%s\n...\n%s\nplain:    %s\ncompiled: %s",
				plain[start], strings.Join(plain[min(i, max(start+1, i-8)):i], "\n"), line, compiled[i])
		}
		if strings.HasPrefix(line, "===") {
			start = i
		}
	}
	return "the logs are equal when the seed runs alone"
}

func (p program) listing(seed int) string {
	var b strings.Builder
	for _, pkg := range []string{"main", "lib"} {
		for i, line := range slices.Collect(bytes.Lines(p.files[fileName(pkg, seed)])) {
			fmt.Fprintf(&b, "%4d  %s", i+1, line)
		}
	}
	return b.String()
}

func execute(dir, name string, args ...string) (stdout, stderr string, err error) {
	var errs strings.Builder
	cmd := exec.Command(name, args...)
	cmd.Dir, cmd.Stderr = dir, &errs
	// Debugging information and garbage collection would take half of the time.
	cmd.Env = append(os.Environ(), "GOWORK=off", "GOGC=400",
		fmt.Sprintf("GOFLAGS=-buildvcs=false -ldflags=-w '-gcflags=%s/...=-dwarf=false %s'", module, *gcflags))
	out, err := cmd.Output()
	return string(out), errs.String(), err
}

// quietly runs a command that must neither fail nor warn.
func quietly(t *testing.T, dir, name string, args ...string) string {
	t.Helper()
	out, stderr, err := execute(dir, name, args...)
	if stderr = regexp.MustCompile(`(?m)^go: downloading .*\n`).ReplaceAllString(stderr, ""); err != nil || stderr != "" {
		t.Fatalf("%s %v: %v\n%s", filepath.Base(name), args, err, stderr)
	}
	return out
}

// dependOnSources tells go test's cache about the files that only subprocesses read.
func dependOnSources(t *testing.T, root string) {
	must(t, filepath.WalkDir(root, func(path string, _ fs.DirEntry, err error) error {
		if strings.HasSuffix(path, ".go") {
			_, err = os.Stat(path)
		}
		return err
	}))
}

func read(t *testing.T, path string) []byte {
	t.Helper()
	data, err := os.ReadFile(path)
	must(t, err)
	return data
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
