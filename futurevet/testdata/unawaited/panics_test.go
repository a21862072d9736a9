package unawaited

import (
	"testing"

	"github.com/futures/futures/aio"
	"github.com/futures/futures/future"
)

func checksForPanics(t *testing.T, file *aio.File, panics func(func())) {
	panics(func() { future.Race[int]() })
	for _, misuse := range []func(){func() { future.Select[int]() }} {
		panics(misuse)
	}
	t.Cleanup(func() { file.Close() })           // want `thrown away`
	defer func() { file.Close() }()              // want `thrown away`
	t.Run("", func(*testing.T) { file.Close() }) // want `thrown away`
}
