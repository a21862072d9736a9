package main

import (
	"testing"

	"github.com/futures/futures/internal/tests/exectest"
)

func TestEveryScriptTakesOneStepAFrame(t *testing.T) {
	w, err := play(10, 6)
	exectest.Is(t, err, nil)
	exectest.Equal(t, w.x, []int{0, 2, 0, 2, 4, 6, 6, 6, 6, 6})
	exectest.Equal(t, w.patrols, 3+1+1)
}
