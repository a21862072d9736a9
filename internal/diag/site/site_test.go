package site_test

import (
	"fmt"
	"runtime"
	"testing"

	"github.com/futures/futures/internal/diag/site"
	"github.com/futures/futures/internal/leaf/panics"
)

func here() string {
	_, file, line, _ := runtime.Caller(1)
	return fmt.Sprint(file, ":", line)
}

func TestLineIsTheInnermostOutsideTheLibrary(t *testing.T) {
	var s site.Stack
	_, want := panics.Try(func() { s = site.Record() }), here()
	if first, _ := runtime.CallersFrames(s).Next(); site.InProgram(first) || s.Line() != want {
		t.Errorf("the stack begins in %s, and its line is %q, want %q", first.Function, s.Line(), want)
	}
}

func TestTheProgramIsToldFromTheLibrary(t *testing.T) {
	for _, test := range []struct {
		function, file string
		want           bool
	}{
		{"main.main", "/app/main.go", true},
		{"runtime.goexit", "/go/asm.s", false},
		{"runtime.example/app.Run", "/app/run.go", true},
		{site.Module + "task.Spawn", "/lib/task/spawn.go", false},
		{site.Module + "task.TestSpawn", "/lib/task/spawn_test.go", true},
		{site.Module + "examples/chat.serve", "/lib/examples/chat/main.go", true},
	} {
		if got := site.InProgram(runtime.Frame{Function: test.function, File: test.file}); got != test.want {
			t.Errorf("InProgram of %s is %v", test.function, got)
		}
	}
}

type impostor struct{ error }

func TestOwnAcceptsOnlyTheLibrarysTypes(t *testing.T) {
	for v, want := range map[any]bool{new(panics.Panic): true, impostor{}: false, new(site.Recorder): false, nil: false} {
		if _, got := site.Own[error](v); got != want {
			t.Errorf("Own of a %T is %v", v, got)
		}
	}
}

func TestARecorderAsksOncePerPlaceWhetherAFewCallsAreEnough(t *testing.T) {
	for _, enough := range []bool{true, false} {
		asked := 0
		r := site.Recorder{Few: 1, Enough: func(site.Stack) bool { asked++; return enough }}
		for range 3 {
			if s, want := r.Record(), here(); s.Line() != want || (len(s) == 1) != enough {
				t.Errorf("enough is %v, and it recorded %d calls from %s", enough, len(s), s.Line())
			}
		}
		if asked != 1 {
			t.Errorf("it asked %d times", asked)
		}
	}
}
