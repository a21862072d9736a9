//go:build !windows

package simdisk

import "syscall"

const onlyDirectory = syscall.O_DIRECTORY
