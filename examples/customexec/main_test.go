package main

import (
	"testing"

	"github.com/futures/futures/futuretest"
)

func Example() {
	main()
	// Output: spawned a, b, c; ran [c b a]
}

func TestItKeepsTheContract(t *testing.T) {
	if err := futuretest.TestExecutor(New); err != nil {
		t.Fatal(err)
	}
}
