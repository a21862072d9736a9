//go:build !js

package async_test

import (
	"os"
	"os/exec"
	"testing"

	"github.com/futures/futures/async"
	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/tests/exectest"
)

func TestALoopThatRecoversDoesNotHangItsDropper(t *testing.T) {
	if os.Getenv("RECOVERING") == "" { // the leak that is documented needs a process of its own
		cmd := exec.CommandContext(t.Context(), os.Args[0], "-test.run=^"+t.Name()+"$", "-test.timeout=1m")
		cmd.Env = append(os.Environ(), "RECOVERING=1")
		out, _ := cmd.CombinedOutput()
		exectest.Contains(t, string(out), "PASS", "found unexpected goroutines")
		return
	}
	cleanedUp := false
	exectest.Panics(t, "keeps recovering", exectest.Waiting(t, exectest.OnAStack(func(co *async.Co) int {
		defer func() { cleanedUp = true }()
		for {
			func() {
				defer func() { _ = recover() }()
				async.Await(co, future.Never[int]())
			}()
		}
	})).Drop)
	exectest.Equal(t, cleanedUp, true)
}
