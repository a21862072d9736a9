package taskerr_test

import (
	"context"
	"errors"
	"testing"

	"github.com/futures/futures/internal/leaf/taskerr"
)

func TestOnlyACancelOrAGoexitCountsAsCanceled(t *testing.T) {
	for err, want := range map[error]bool{
		taskerr.ErrCanceled: true, taskerr.ErrGoexit: true,
		taskerr.ErrClosed: false, taskerr.ErrRunning: false, taskerr.ErrFull: false,
	} {
		for _, target := range []error{taskerr.ErrCanceled, context.Canceled} {
			if errors.Is(err, target) != want {
				t.Errorf("errors.Is(%q, %q) is %v", err, target, !want)
			}
		}
	}
}
