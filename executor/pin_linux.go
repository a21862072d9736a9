package executor

import (
	"runtime"

	"golang.org/x/sys/unix"
)

// pin ties the calling goroutine to its thread, and that to the nth allowed CPU.
func pin(n int) (unpin func(), err error) {
	runtime.LockOSThread()
	var allowed, one unix.CPUSet
	if err = unix.SchedGetaffinity(0, &allowed); err == nil {
		n %= allowed.Count()
		for cpu := 0; one.Count() == 0; cpu++ {
			if allowed.IsSet(cpu) {
				n--
				if n < 0 {
					one.Set(cpu)
				}
			}
		}
		err = unix.SchedSetaffinity(0, &one)
	}
	if err != nil {
		runtime.UnlockOSThread()
		return nil, err
	}
	return func() {
		// A thread that cannot be restored stays locked, and ends with the goroutine.
		if unix.SchedSetaffinity(0, &allowed) == nil {
			runtime.UnlockOSThread()
		}
	}, nil
}
