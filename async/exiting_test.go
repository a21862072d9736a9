package async

import (
	"runtime"
	"testing"
)

func TestGoexitIsToldFromANilPanic(t *testing.T) {
	t.Setenv("GODEBUG", "panicnil=1")
	for want, end := range map[bool]func(){true: runtime.Goexit, false: func() { panic(nil) }} {
		got := make(chan bool)
		go func() {
			defer func() { got <- recover() == nil && exiting(0) }()
			end()
		}()
		if <-got != want {
			t.Errorf("exiting did not return %v", want)
		}
	}
}
