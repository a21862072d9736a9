package main

import (
	"errors"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/futures/futures/cmd/asyncc/internal/compiler"
)

func TestTheVersionDependsOnTheToolAndTheCompiler(t *testing.T) {
	seen := map[string]bool{}
	for _, version := range []string{
		"compile version go1.26.0\n",
		"compile version go1.26.0 X:jsonv2\n",
		"compile version go1.27-devel_abc buildID=a/b\n",
		"compile version go1.27-devel_abc buildID=a/c\n",
	} {
		for _, tool := range []string{"old", "new"} {
			line, err := stamp(version, strings.NewReader(tool))
			check(t, err)
			// Of a development toolchain's line, the go command reads only this.
			id := line[strings.LastIndex(line, " ")+1:]
			if !strings.HasPrefix(line, strings.TrimSpace(version)) || !strings.HasPrefix(id, "buildID=") || strings.Contains(id, "/") || seen[id] {
				t.Errorf("%q with the %s tool gives %q", version, tool, line)
			}
			seen[id] = true
		}
	}
}

func TestResponseFilesAreReadAsTheCompilerReadsThem(t *testing.T) {
	for _, c := range []struct {
		format responseFormat
		text   string
		want   []string
	}{
		{lineFormat, "a b\r\n" + `c\\n\nd` + "\r\n", []string{"a b", "c\\n\nd"}},
		{shellFormat, `a	b\ c '' 'd\"'e "f\\\"\$\g"` + " \\\n h\\\r\ni\r\n", []string{"a", "b c", "", `d\"e`, `f\"$\g`, "hi"}},
	} {
		if got := c.format.split(c.text); !slices.Equal(got, c.want) {
			t.Errorf("%q is split into %q, want %q", c.text, got, c.want)
		}
		awkward := []string{`C:\new folder\`, "", `it's "$x"`, "two\nlines", "世界"}
		if got := c.format.split(c.format.join(awkward)); !slices.Equal(got, awkward) {
			t.Errorf("%q comes back as %q", awkward, got)
		}
	}
}

func TestTheCompilerIsGivenGeneratedFilesWhateverTheirNames(t *testing.T) {
	gc := filepath.Join(goOutput(t, "env", "GOTOOLDIR"), "compile")
	format, err := formatOf(gc)
	check(t, err)
	dir := filepath.Join(t.TempDir(), "it's a folder")
	archive, config, response := filepath.Join(dir, "p.a"), filepath.Join(dir, "importcfg"), filepath.Join(dir, "args")
	files := []string{filepath.Join(dir, "overlay.txt"), filepath.Join(dir, "no suffix"), filepath.Join(dir, "_cgo_a b.go")}
	check(t, writeFile(config, nil))
	for _, last := range [][]string{{"-pack"}, {"-importcfg", config}, {"-lang=go1.26"}} {
		check(t, writeFile(response, []byte(format.join(slices.Concat([]string{"-p=second.go"}, last, files)))))
		c, err := parseCompilation(gc, []string{"-o", archive, "-p", "first", "@" + response})
		check(t, err)
		if c.path != "second.go" || !slices.Equal(c.files, files) {
			t.Fatalf("parsed %+v", c)
		}
		// Only a file whose name begins with _cgo_ may have this directive.
		args, err := c.substitute(map[string][]byte{
			files[0]: []byte("package p"), files[1]: []byte("package p"), files[2]: []byte("package p\n//go:cgo_import_static x\n"),
		})
		check(t, err)
		var output strings.Builder
		if err := runCompiler(gc, args, &output, &output); err != nil {
			t.Errorf("%v\n%s", err, &output)
		}
	}
}

func goOutput(t *testing.T, args ...string) string {
	t.Helper()
	if _, err := exec.LookPath("go"); err != nil {
		t.Skip(err)
	}
	out, err := exec.Command("go", args...).Output()
	check(t, err)
	return strings.TrimSpace(string(out))
}

func TestImportsFollowTheImportMap(t *testing.T) {
	file := filepath.Join(t.TempDir(), "importcfg")
	archive := goOutput(t, "list", "-export", "-f={{.Export}}", "unicode/utf8")
	check(t, writeFile(file, []byte("# comment\nimportmap alias=unicode/utf8\npackagefile unicode/utf8="+archive+"\n")))
	c, err := readImportConfig(file)
	check(t, err)
	pkg, err := c.importer().Import("alias")
	check(t, err)
	if pkg.Path() != "unicode/utf8" || pkg.Scope().Lookup("RuneLen") == nil {
		t.Errorf("imported %v", pkg)
	}
}

func TestAFailureFallsBackAndWarnsOnlyIfTheSourceIsValid(t *testing.T) {
	gc := filepath.Join(goOutput(t, "env", "GOTOOLDIR"), "compile")
	t.Cleanup(func() { compileBodies = compiler.Compile })
	type compile = func(compiler.Input) (*compiler.Output, error)
	gives := func(src string, warnings ...string) compile {
		return func(in compiler.Input) (*compiler.Output, error) {
			return &compiler.Output{Files: map[string][]byte{in.Files[0]: []byte(src)}, Warnings: warnings}, nil
		}
	}
	panics := func(compiler.Input) (*compiler.Output, error) { panic("boom") }
	fails := func(compiler.Input) (*compiler.Output, error) { return nil, errors.New("ours") }
	imports := func(in compiler.Input) (*compiler.Output, error) {
		_, err := in.Importer.Import("newer")
		return nil, err
	}
	const valid, invalid = "package p; func Original() {}", "package p; var _ = theirs"
	for _, c := range []struct {
		name, source string
		compile      compile
		built, says  string
	}{
		{"success", valid, gives("package p; func Generated() {}"), "Generated", ""},
		{"warning", valid, gives("package p; func Generated() {}", "partly"), "Generated", warningPrefix + "partly"},
		{"panic", valid, panics, "Original", fallbackPrefix + "internal error: boom"},
		{"rejected", valid, gives("package p; var _ = x\nvar _ = y"), "Original", fallbackPrefix + "the Go compiler rejected"},
		{"export data", valid, imports, "Original", fallbackPrefix + "this asyncc, built with go"},
		{"type error", invalid, fails, "", "undefined: theirs"},
		{"both rejected", invalid, gives("nonsense", "partly"), "", "undefined: theirs"},
	} {
		t.Run(c.name, func(t *testing.T) {
			dir := t.TempDir()
			source, archive, newer := filepath.Join(dir, "p.go"), filepath.Join(dir, "p.a"), filepath.Join(dir, "newer.a")
			check(t, writeFile(source, []byte(c.source)))
			check(t, writeFile(newer, []byte("an unknown format\n")))
			job, err := parseCompilation(gc, []string{"-o", archive, "-p", "p", "-pack", source})
			check(t, err)
			compileBodies = c.compile
			var output strings.Builder
			err = job.run(importConfig{files: map[string]string{"newer": newer}}, &output, &output)
			if (err == nil) != (c.built != "") || err == nil && !strings.Contains(read(t, archive), "p."+c.built) {
				t.Errorf("error %v, want a build of %q", err, c.built)
			}
			if got := output.String(); !strings.Contains(got, c.says) || strings.Count(got, "\n") != min(1, len(c.says)) {
				t.Errorf("printed %q, want only %q", got, c.says)
			}
		})
	}
}

func TestAPathIsOneWordOfToolexec(t *testing.T) {
	for path, want := range map[string]string{
		`/it's/x`: `/it's/x`, `C:\a b\x`: `'C:\a b\x'`, `/it's a/x`: `"/it's a/x"`, `/it's "a"/x`: ``,
	} {
		if got, err := quote(path); got != want || (err != nil) != (want == "") {
			t.Errorf("quote(%q) = %q, %v; want %q", path, got, err, want)
		}
	}
}
