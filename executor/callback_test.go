//go:build cgo

package executor_test

import (
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/futures/futures/internal/tests/exectest"
	"github.com/futures/futures/task"
)

func TestLongACgoCallbackNeverKillsASteppedExecutor(t *testing.T) {
	program := filepath.Join(t.TempDir(), "callback.exe")
	if out, err := exec.Command("go", "build", "-buildvcs=false", "-o", program, "./testdata/callback").CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	const (
		// A refusal names the cure and harms nothing, so the next step outside finishes the task.
		refused = "give the bodies async.OwnGoroutine\ntask: live\noutside: <nil>\ntask: completed\n"
		ran     = "inside: <nil>\ntask: completed\noutside: <nil>\n"
	)
	closed := "inside: <nil>\ntask: closed\noutside: " + task.ErrClosed.Error()
	for _, c := range []struct{ body, use, want string }{
		{"suspended", "Step", refused}, {"suspended", "Run", refused}, {"suspended", "Close", refused},
		{"own", "Step", ran}, {"own", "Run", ran}, {"own", "Close", closed},
		{"finished", "Step", ran}, {"finished", "Run", ran}, {"finished", "Close", closed},
	} {
		t.Run(c.body+"/"+c.use, func(t *testing.T) {
			out, err := exec.Command(program, c.body, c.use).CombinedOutput()
			exectest.Is(t, err, nil)
			exectest.Contains(t, string(out), c.want)
		})
	}
}
