package exectest

import (
	"errors"
	"os"
	"runtime"
	"runtime/debug"
	"testing"
	"time"
)

// NoDescriptorLeaks fails t if it ends with more or fewer descriptors open than it has now.
func NoDescriptorLeaks(t *testing.T) {
	if runtime.GOOS != "linux" {
		return // only Linux lists them
	}
	count := func() int {
		entries, err := os.ReadDir("/proc/self/fd")
		Is(t, err, nil)
		return len(entries)
	}
	r, w, err := os.Pipe() // starts the runtime's own poller, which has descriptors too
	Is(t, errors.Join(err, r.Close(), w.Close()), nil)
	gc := debug.SetGCPercent(-1) // a finalizer would hide a leak
	before := count()
	t.Cleanup(func() {
		// A goroutine closes a wrapped connection that is busy, and tells nobody.
		for end := time.Now().Add(2 * time.Second); count() > before && time.Now().Before(end); {
			time.Sleep(time.Millisecond)
		}
		Equal(t, count(), before)
		debug.SetGCPercent(gc)
		runtime.GC()
	})
}
