//go:build unix && !aix

package files

import (
	"errors"

	"golang.org/x/sys/unix"

	"github.com/futures/futures/internal/simulated/machine"
)

// tryLock uses flock, whose lock belongs to the open file. One of fcntl belongs to the process,
// and ends when that closes any descriptor of the file.
func tryLock(fd uintptr) error {
	err := unix.Flock(int(fd), unix.LOCK_EX|unix.LOCK_NB)
	if errors.Is(err, unix.EWOULDBLOCK) {
		return machine.ErrLocked
	}
	return err
}
