//go:build (!unix || aix) && !windows

package files

import "errors"

func tryLock(uintptr) error { return errors.ErrUnsupported }
