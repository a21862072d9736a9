package library_test

import (
	"fmt"
	"runtime"
	"testing"

	"github.com/futures/futures/futuretest"
	"github.com/futures/futures/internal/tests/exectest"
)

func TestEveryExecutorKeepsTheContract(t *testing.T) {
	for _, procs := range []int{1, 4} {
		for _, k := range exectest.Kinds() {
			t.Run(fmt.Sprintf("%s/procs=%d", k.Name, procs), func(t *testing.T) {
				defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(procs))
				if err := futuretest.TestExecutor(k.New); err != nil {
					t.Error(err)
				}
			})
		}
	}
}
