package main

import (
	"errors"
	"flag"
	"fmt"
	"go/parser"
	"go/token"
	"io"
	"os"
	"path/filepath"

	"github.com/futures/futures/cmd/asyncc/internal/compiler"
)

// explain prints the verdict on each body of some packages.
func explain(args []string) error {
	own := flag.NewFlagSet("explain", flag.ContinueOnError)
	own.SetOutput(io.Discard)
	code, strict, tests := own.Bool("code", false, ""), own.Bool("strict", false, ""), own.Bool("test", false, "")

	flags, patterns := splitFlags(args)
	var build []string
	for _, f := range flags {
		if f.name == "h" || f.name == "help" {
			fmt.Print(usage)
			return nil
		}
		if own.Lookup(f.name) == nil {
			build = append(build, f.args...)
		} else if err := own.Parse(f.args); err != nil {
			return usageError(err.Error())
		}
	}
	if late := testFlags(patterns); len(late) > 0 {
		return usageError(fmt.Sprintf("the flag %s must come before the packages", late[0].args[0]))
	}
	env, err := checkedEnv(flags)
	if err != nil {
		return err
	}
	if hasFlag(flags, "overlay") || env.sets("overlay") {
		return usageError("explain reads the files on disk, so it cannot use -overlay")
	}
	if hasFlag(flags, "n") {
		return usageError("explain has to build the packages, so it cannot use -n")
	}
	// Coverage changes no verdict, and go list does not name the packages that it imports.
	build = append(build, "-cover=false")
	if *tests {
		build = append(build, "-test")
	}
	pkgs, err := list(build, patterns)
	if err != nil {
		return err
	}

	onStack := false
	for _, p := range pkgs {
		in := p.input(env.GOARCH)
		if !compiler.Concerns(in.Path, p.dependencies()) {
			continue
		}
		out, err := generate(in)
		if err != nil {
			return fmt.Errorf("%s: %w", p.ImportPath, err)
		}
		// The build has already printed the warnings.
		onStack = onStack || p.fellBack || len(out.Warnings) > 0
		for _, r := range out.Reports {
			if p.fellBack && !r.OnStack {
				r.Text = "on a stack: asyncc failed on this package; see its warning"
			}
			onStack = onStack || r.OnStack
			fmt.Printf("%s:%d: %s\n", relative(r.Pos.Filename), r.Pos.Line, r.Text)
		}
		for _, file := range in.Files {
			if src, ok := out.Files[file]; ok && *code {
				fmt.Printf("\n// Generated for %s.\n\n%s\n", relative(origin(file)), compiler.Readable(src))
			}
		}
	}
	if *strict && onStack {
		return errors.New("-strict: some code is on a stack")
	}
	return nil
}

// origin returns the user's name for a file, which differs if cgo has rewritten that.
func origin(file string) string {
	fset := token.NewFileSet()
	f, err := parser.ParseFile(fset, file, nil, parser.PackageClauseOnly)
	if err != nil {
		return file
	}
	return fset.Position(f.Package).Filename
}

// relative returns a path as seen from the current folder, if it can be.
func relative(path string) string {
	if dir, err := os.Getwd(); err == nil {
		if rel, err := filepath.Rel(dir, path); err == nil {
			return rel
		}
	}
	return path
}
