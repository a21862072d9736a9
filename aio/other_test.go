//go:build !linux

package aio_test

import "testing"

// Only Linux lists a process's descriptors.
func noDescriptorLeaks(*testing.T) {}
