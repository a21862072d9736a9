package main

import (
	"cmp"
	"crypto/sha256"
	"errors"
	"fmt"
	"go/types"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"github.com/futures/futures/cmd/asyncc/internal/compiler"
)

// A warning that a whole package has fallen back starts with these words. Explain looks for them.
const (
	warningPrefix  = "asyncc: warning: "
	fallbackPrefix = warningPrefix + "every body of this package stays on a stack: "
)

// compileBodies is a variable so that tests can make it fail.
var compileBodies = compiler.Compile

// runTool runs one tool on behalf of the go command.
func runTool(tool string, args []string) error {
	if strings.TrimSuffix(filepath.Base(tool), ".exe") != "compile" {
		return become(tool, args)
	}
	if slices.Equal(args, []string{"-V=full"}) {
		return printVersion(tool)
	}
	c, err := parseCompilation(tool, args)
	if err == nil && (c.std || len(c.files) == 0) {
		return become(tool, args)
	}
	var imports importConfig
	if err == nil {
		imports, err = readImportConfig(c.importcfg)
	}
	switch {
	case err != nil:
		return fallBack(tool, args, err, os.Stdout, os.Stderr)
	case !compiler.Concerns(c.path, imports.paths()):
		return become(tool, args)
	}
	return c.run(imports, os.Stdout, os.Stderr)
}

// printVersion prints the compiler's version, which is part of every key in the build cache.
func printVersion(tool string) error {
	cmd := exec.Command(tool, "-V=full")
	cmd.Stderr = os.Stderr
	version, err := cmd.Output()
	if err != nil {
		return err
	}
	path, err := os.Executable()
	if err != nil {
		return err
	}
	self, err := os.Open(path)
	if err != nil {
		return err
	}
	defer self.Close() //nolint:errcheck // only read
	line, err := stamp(string(version), self)
	if err == nil {
		fmt.Println(line)
	}
	return err
}

// stamp adds the hash of this program to the compiler's version. The go command uses the
// whole line for a release, but only a final buildID field for a development toolchain, so
// the hash goes in such a field and covers the compiler's version too.
func stamp(version string, self io.Reader) (string, error) {
	h := sha256.New()
	if _, err := io.Copy(h, io.MultiReader(strings.NewReader(version), self)); err != nil {
		return "", err
	}
	return fmt.Sprintf("%s buildID=asyncc-%x", strings.TrimSpace(version), h.Sum(nil)[:16]), nil
}

// run compiles the package's bodies and gives the result to the Go compiler. If either step
// fails, it gives that the untouched files.
func (c *compilation) run(imports importConfig, stdout, stderr io.Writer) error {
	out, err := generate(compiler.Input{
		Path:      c.path,
		Files:     c.files,
		GoVersion: c.lang,
		Importer:  imports.importer(),
		Sizes:     types.SizesFor("gc", cmp.Or(os.Getenv("GOARCH"), runtime.GOARCH)),
	})
	var args []string
	if err == nil {
		args, err = c.substitute(out.Files)
	}
	if err != nil {
		return fallBack(c.tool, c.given, err, stdout, stderr)
	}

	// Hold the output back: errors in code that the user never wrote would only mislead.
	var said, complained strings.Builder
	err = runCompiler(c.tool, args, &said, &complained)
	if exit, ok := errors.AsType[*exec.ExitError](err); ok && exit.Exited() && len(out.Files) > 0 {
		first, _, _ := strings.Cut(strings.TrimSpace(said.String()+complained.String()), "\n")
		cause := fmt.Errorf("the Go compiler rejected the generated code: %s", first)
		return fallBack(c.tool, c.given, cause, stdout, stderr)
	}
	// A compiler that was killed fails the build, since the cache would keep a fallback for good.
	fmt.Fprint(stdout, said.String())
	fmt.Fprint(stderr, complained.String())
	if err == nil {
		for _, w := range out.Warnings {
			fmt.Fprintln(stderr, warningPrefix+w)
		}
	}
	return err
}

// generate calls the compiler of bodies, and turns its panics into errors.
func generate(in compiler.Input) (out *compiler.Output, err error) {
	defer func() {
		if v := recover(); v != nil {
			err = fmt.Errorf("internal error: %v", v)
		}
	}()
	return compileBodies(in)
}

// fallBack compiles the untouched files. Only if they turn out to be valid was the failure
// ours, and worth a warning.
func fallBack(tool string, args []string, cause error, stdout, stderr io.Writer) error {
	if err := runCompiler(tool, args, stdout, stderr); err != nil {
		return err
	}
	fmt.Fprintln(stderr, fallbackPrefix+cause.Error())
	return nil
}

func runCompiler(tool string, args []string, stdout, stderr io.Writer) error {
	cmd := exec.Command(tool, args...)
	cmd.Stdout, cmd.Stderr = stdout, stderr
	return cmd.Run()
}
