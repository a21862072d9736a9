//go:build unix

package main

import (
	"fmt"
	"os"
	"os/exec"
	"syscall"
)

// become hands this process over to a program, with its files, signals and exit status.
func become(program string, args []string) error {
	path, err := exec.LookPath(program)
	if err != nil {
		return err
	}
	err = syscall.Exec(path, append([]string{program}, args...), os.Environ())
	return fmt.Errorf("running %s: %w", path, err)
}
