// Futurevet finds mistakes with futures that the compiler accepts.
//
// Add it to a module, and run it on packages:
//
//	go mod edit -tool=github.com/futures/futures/cmd/futurevet
//	go mod tidy
//	go tool futurevet ./...
//
// It also runs under go vet, which caches its results:
//
//	go vet -vettool="$(go tool -n futurevet)" ./...
//
// The flag -fix applies the suggested fixes. "futurevet help" lists the rules,
// and "futurevet help NAME" explains one. To mark a reported line as intended,
// write this at the end of the line, or alone on the line above:
//
//	//futurevet:ignore the reason
//
// To turn one rule off for a whole file, write this anywhere in the file:
//
//	//futurevet:ignore-file RULE the reason
package main

import (
	"golang.org/x/tools/go/analysis/multichecker"

	"github.com/futures/futures/futurevet"
)

func main() { multichecker.Main(futurevet.Analyzers...) }
