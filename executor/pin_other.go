//go:build !linux

package executor

import "errors"

func pin(int) (unpin func(), err error) { return nil, errors.ErrUnsupported }
