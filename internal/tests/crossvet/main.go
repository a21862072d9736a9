// Command crossvet is go vet for another system, which GOOS and GOARCH name. It runs the same
// analyzers, but type-checks from source, where go vet would first compile the standard library.
package main

import (
	"golang.org/x/tools/go/analysis/multichecker"
	"golang.org/x/tools/go/analysis/suite/vet"
)

func main() { multichecker.Main(vet.Suite...) }
