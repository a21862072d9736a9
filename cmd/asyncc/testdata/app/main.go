package main

import (
	"fmt"
	"os"
	"strings"

	"example.com/app/lib"
	"example.com/app/probe"
	"github.com/futures/futures/async"
	"github.com/futures/futures/future"
)

func start() future.Future[int] {
	return async.Func(func(co *async.Co) int {
		return lib.Answer(co)
	})
}

func main() {
	fmt.Println(probe.Run(start))
	if len(os.Args) > 1 {
		fmt.Println(strings.Join(os.Args[1:], "|"))
		os.Exit(3)
	}
}
