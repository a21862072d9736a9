// Package asyncc compiles the async bodies of one package to state machines.
package asyncc

import (
	"go/token"
	"go/types"
)

// An Input is a package as the Go compiler is given it.
type Input struct {
	Path      string   // the import path, or "main"
	Files     []string // absolute
	GoVersion string   // such as "go1.26"; may be empty
	Importer  types.Importer
	Sizes     types.Sizes
}

// An Output is what to give the Go compiler in its place.
type Output struct {
	Files    map[string][]byte // new contents, for the files that have changed
	Reports  []Report          // in order of position
	Warnings []string          // failures of the tool, each of which has left code on a stack
}

// A Report is the verdict on one body, or one function that takes a *async.Co.
type Report struct {
	Pos     token.Position
	OnStack bool
	Text    string // such as "compiled, frame of 96 bytes" or "on a stack: ..."
}

// Concerns reports whether Compile could have anything to do for a package, given its path
// and the paths that it imports.
func Concerns(path string, imports []string) bool { return false }

// Compile compiles a package. It fails only if that does not parse or type-check.
func Compile(in Input) (*Output, error) { return &Output{}, nil }

// Readable returns the code that Compile has generated for a file, formatted for people.
func Readable(src []byte) []byte { return src }
