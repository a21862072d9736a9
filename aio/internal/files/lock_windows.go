package files

import (
	"errors"
	"math"

	"golang.org/x/sys/windows"

	"github.com/futures/futures/internal/simulated/machine"
)

// tryLock locks a byte beyond any data, since Windows keeps others from reading what is locked.
func tryLock(handle uintptr) error {
	const flags = windows.LOCKFILE_EXCLUSIVE_LOCK | windows.LOCKFILE_FAIL_IMMEDIATELY
	err := windows.LockFileEx(windows.Handle(handle), flags, 0, 1, 0, &windows.Overlapped{OffsetHigh: math.MaxInt32})
	if errors.Is(err, windows.ERROR_LOCK_VIOLATION) {
		return machine.ErrLocked
	}
	return err
}
