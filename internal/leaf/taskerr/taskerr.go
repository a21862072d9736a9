// Package taskerr defines the errors with which a task can end. Package task exports
// most of them.
package taskerr

import (
	"context"
	"errors"
	"fmt"
)

// Package task explains these.
var (
	ErrCanceled = error(canceledError{})
	ErrClosed   = errors.New("task: executor closed")
	ErrRunning  = errors.New("task: executor is already running")
	ErrFull     = errors.New("task: executor is at its limit of live tasks")
	ErrGoexit   = fmt.Errorf("%w: it called runtime.Goexit", ErrCanceled)
)

type canceledError struct{}

func (canceledError) Error() string { return "task: canceled" }
func (canceledError) Unwrap() error { return context.Canceled }
