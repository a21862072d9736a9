//go:build !unix

package main

import (
	"os"
	"os/exec"
	"os/signal"
)

// become runs a program in place of this one, as nearly as the system allows.
func become(program string, args []string) error {
	// The console interrupts the child too, and the child decides whether to stop.
	signal.Notify(make(chan os.Signal, 1), os.Interrupt)
	cmd := exec.Command(program, args...)
	cmd.Stdin, cmd.Stdout, cmd.Stderr = os.Stdin, os.Stdout, os.Stderr
	return cmd.Run()
}
