package task_test

import (
	"errors"
	"os"
	"os/exec"
	"runtime"
	"strings"
	"testing"

	"github.com/futures/futures/async"
	"github.com/futures/futures/executor"
	"github.com/futures/futures/internal/tests/exectest"
	"github.com/futures/futures/task"
)

var errGuilty = errors.New("guilty")

func guiltyBody(*async.Co) (int, error) { panic(errGuilty) }

func TestTheCrashOfARootBeginsWithTheGuiltyLine(t *testing.T) {
	const child = "FUTURES_TEST_CRASH"
	if os.Getenv(child) != "" {
		_, err := async.Run(t.Context(), executor.New(task.OnPanic(func(*task.PanicError) {})), guiltyBody)
		t.Fatal("Run returned", err)
	}
	if runtime.GOARCH == "wasm" {
		t.Skip("there are no child processes")
	}
	cmd := exec.Command(os.Args[0], "-test.run=^"+t.Name()+"$")
	cmd.Env = append(os.Environ(), child+"=1")
	out, _ := cmd.CombinedOutput()
	_, stack, _ := strings.Cut(string(out), "panic: guilty\n\t\n\tThe root of task.Run panicked here:\n")
	lines := strings.Split(stack, "\n")
	if len(lines) < 2 || !strings.Contains(lines[0], "guiltyBody") || !strings.Contains(lines[1], "crash_test.go:") {
		t.Errorf("the crash is:\n%s", out)
	}
}

func TestTheCallerOfRunRecoversTheRootsOwnValueOnce(t *testing.T) {
	var reported, recovered []any
	func() {
		for range 2 {
			defer func() { recovered = append(recovered, recover()) }()
		}
		ex := executor.New(task.OnPanic(func(p *task.PanicError) { reported = append(reported, p.Value) }))
		_, _ = async.Run(t.Context(), ex, guiltyBody)
	}()
	same := any(errGuilty)
	exectest.Equal(t, len(reported), 1)
	exectest.Equal(t, []bool{reported[0] == same, recovered[0] == same, recovered[1] == nil}, []bool{true, true, true})
}
