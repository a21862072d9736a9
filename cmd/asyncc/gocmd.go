package main

import (
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"slices"
	"strings"
)

// runGo becomes the go command, with this program as its -toolexec.
func runGo(verb string, args []string) error {
	flags, _ := splitFlags(args)
	if verb == "test" {
		flags = testFlags(args)
	}
	if _, err := checkedEnv(flags); err != nil {
		return err
	}
	args, err := withToolexec(verb, args)
	if err != nil {
		return err
	}
	return become("go", args)
}

// A goFlag is one flag of the go command.
type goFlag struct {
	name string   // without dashes or value
	args []string // as written: one argument, or two if the value is separate
}

// valueFlags are the build flags that take a value. Only with them can the end of the flags
// be found, after which "go run" has arguments that belong to the user's program.
var valueFlags = []string{
	"C", "asmflags", "buildmode", "compiler", "covermode", "coverpkg", "debug-actiongraph",
	"debug-runtime-trace", "debug-trace", "exec", "gccgoflags", "gcflags", "installsuffix", "ldflags",
	"mod", "modfile", "o", "overlay", "p", "pgo", "pkgdir", "tags", "toolexec",
}

// splitFlags returns the flags at the start of args, and what follows them.
func splitFlags(args []string) (flags []goFlag, rest []string) {
	for len(args) > 0 && strings.HasPrefix(args[0], "-") && args[0] != "--" {
		name, _, joined := strings.Cut(strings.TrimLeft(args[0], "-"), "=")
		n := 1
		if !joined && len(args) > 1 && slices.Contains(valueFlags, name) {
			n = 2
		}
		flags, args = append(flags, goFlag{name, args[:n]}), args[n:]
	}
	return flags, args
}

// testFlags returns the flags of "go test", which may also follow the packages.
func testFlags(args []string) (all []goFlag) {
	if i := slices.IndexFunc(args, func(a string) bool { return a == "-args" || a == "--args" || a == "--" }); i >= 0 {
		args = args[:i]
	}
	for len(args) > 0 {
		flags, rest := splitFlags(args)
		all, args = append(all, flags...), rest[min(1, len(rest)):]
	}
	return all
}

func hasFlag(flags []goFlag, name string) bool {
	return slices.ContainsFunc(flags, func(f goFlag) bool { return f.name == name })
}

// A goEnv holds settings of the go command, which may come from "go env -w".
type goEnv struct{ GOARCH, GOFLAGS string }

// sets reports whether GOFLAGS sets a flag that takes a value.
func (e goEnv) sets(name string) bool {
	return slices.ContainsFunc(strings.Fields(e.GOFLAGS), func(f string) bool {
		return strings.HasPrefix(strings.TrimLeft(f, `"'-`), name+"=")
	})
}

// checkedEnv returns the go command's settings. It fails if the user has set -toolexec,
// because the go command would silently ignore either theirs or ours. It also fails for
// gccgo, with which nothing would be compiled.
func checkedEnv(flags []goFlag) (env goEnv, err error) {
	const why = "asyncc sets that flag itself, and the go command takes only one"
	if hasFlag(flags, "toolexec") {
		return env, usageError("cannot use -toolexec: " + why)
	}
	cmd := exec.Command("go", "env", "-json", "GOARCH", "GOFLAGS")
	cmd.Stderr = os.Stderr
	out, err := cmd.Output()
	if err != nil {
		return env, err
	}
	if err := json.Unmarshal(out, &env); err != nil {
		return env, fmt.Errorf("reading the output of go env: %w", err)
	}
	if env.sets("toolexec") {
		return env, usageError("cannot use the -toolexec in GOFLAGS: " + why)
	}
	defaults, _ := splitFlags(strings.Fields(env.GOFLAGS))
	compiler := "gc"
	for _, f := range slices.Concat(defaults, flags) {
		if f.name == "compiler" {
			compiler = f.args[len(f.args)-1]
		}
	}
	if strings.HasSuffix(compiler, "gccgo") {
		return env, usageError("cannot use -compiler=gccgo: asyncc works only with gc")
	}
	return env, nil
}

// withToolexec returns the arguments of a go command that builds through this program.
func withToolexec(verb string, args []string) ([]string, error) {
	self, err := os.Executable()
	if err != nil {
		return nil, err
	}
	if self, err = quote(self); err != nil {
		return nil, err
	}
	at := 0
	if flags, _ := splitFlags(args); len(flags) > 0 && flags[0].name == "C" {
		at = len(flags[0].args) // the go command wants -C first
	}
	return slices.Concat([]string{verb}, args[:at], []string{"-toolexec=" + self}, args[at:]), nil
}

// quote makes a path one word of -toolexec, which has quotes but no escapes.
func quote(path string) (string, error) {
	switch {
	case !strings.ContainsAny(path, " \t\r\n"):
		return path, nil
	case !strings.Contains(path, `'`):
		return `'` + path + `'`, nil
	case !strings.Contains(path, `"`):
		return `"` + path + `"`, nil
	}
	return "", fmt.Errorf("the go command cannot run %s, whose path has a space and both kinds of quote", path)
}
