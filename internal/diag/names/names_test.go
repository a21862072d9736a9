package names_test

import (
	"testing"

	"github.com/futures/futures/internal/diag/names"
	"github.com/futures/futures/internal/rt/poll"
)

type generic[T any] struct{}

func TestATypeIsNamedWithoutImportPaths(t *testing.T) {
	if got := names.Of(&generic[[]*poll.Task]{}); got != "*names_test.generic[[]*poll.Task]" {
		t.Errorf("got %s", got)
	}
}
