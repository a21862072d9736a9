package async_test

import (
	"io"
	"testing"

	"github.com/futures/futures/async"
	"github.com/futures/futures/futuretest"
	"github.com/futures/futures/internal/tests/exectest"
)

// This file must use package io in the type argument and nowhere else.
func TestATypeArgumentMayBeTheOnlyUseOfAnImport(t *testing.T) {
	exectest.Equal(t, futuretest.Step(t, async.Func[io.Reader](noReader)).WantReady() == nil, true)
}
