package main

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
)

const usage = `Asyncc builds Go programs with their async bodies compiled to state machines.

Usage:

	asyncc build|run|test|install [arguments of that go command]
	asyncc explain [-code] [-strict] [-test] [build flags] [packages]
	go build -toolexec=/path/to/asyncc [arguments]

Explain says of each body whether it is compiled or stays on a stack, and why.

	-code    also print the generated code
	-strict  exit with status 1 if anything in the packages is on a stack
	-test    include test files

For more, run "go doc github.com/futures/futures/cmd/asyncc".
`

// A usageError is a mistake on the command line.
type usageError string

func (e usageError) Error() string { return string(e) }

func main() {
	err := run(os.Args[1:])
	if err == nil {
		return
	}
	// A child that chose its exit status has already said why.
	if exit, ok := errors.AsType[*exec.ExitError](err); ok && exit.Exited() {
		os.Exit(exit.ExitCode())
	}
	fmt.Fprintln(os.Stderr, "asyncc:", err)
	if _, ok := errors.AsType[usageError](err); ok {
		fmt.Fprintln(os.Stderr, `Run "asyncc help" for usage.`)
		os.Exit(2)
	}
	os.Exit(1)
}

func run(args []string) error {
	if len(args) == 0 {
		fmt.Fprint(os.Stderr, usage)
		os.Exit(2)
	}
	switch args[0] {
	case "build", "run", "test", "install":
		return runGo(args[0], args[1:])
	case "explain":
		return explain(args[1:])
	case "help", "-h", "-help", "--help":
		fmt.Print(usage)
		return nil
	}
	if !calledAsToolexec(args) {
		return usageError(fmt.Sprintf("unknown command %q", args[0]))
	}
	return runTool(args[0], args[1:])
}

// calledAsToolexec tells a call by the go command from a mistyped command. The go command
// names its own tools by absolute paths, but a C compiler may have a bare name, and is asked
// for its version with -###.
func calledAsToolexec(args []string) bool {
	return filepath.IsAbs(args[0]) || os.Getenv("TOOLEXEC_IMPORTPATH") != "" || slices.Contains(args, "-###")
}
