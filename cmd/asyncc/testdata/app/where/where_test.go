package where

import (
	"bytes"
	"fmt"
	"os"
	"runtime"
	"runtime/pprof"
	"testing"

	"example.com/app/probe"
	"github.com/futures/futures/future"
)

func call(fn func() string) (how, output string) {
	return probe.Run(func() future.Future[string] { return Call(fn) })
}

func TestHow(*testing.T) {
	how, _ := call(func() string { return "" })
	fmt.Println(how)
}

func TestCaller(*testing.T) { fmt.Println(probe.Run(Here)) }

func TestPanic(*testing.T) {
	_, result := probe.Run(func() future.Future[future.Result[string]] {
		return future.Catch(Call(func() string { panic("boom") }))
	})
	fmt.Printf("%s\n", result.Err.(*future.PanicError).Stack)
}

var sink []byte

func TestProfile(t *testing.T) {
	runtime.MemProfileRate = 1
	call(func() string { sink = bytes.Repeat([]byte{1}, 1<<16); return "" })
	runtime.GC()
	if err := pprof.Lookup("allocs").WriteTo(os.Stdout, 1); err != nil {
		t.Fatal(err)
	}
}
