package bag_test

import (
	"testing"

	"github.com/futures/futures/internal/leaf/bag"
	"github.com/futures/futures/internal/tests/exectest"
)

func TestRemoveMovesTheLastItemAndClearsItsPlace(t *testing.T) {
	all := []int{1, 2, 3}
	s := all
	exectest.Equal(t, []int{bag.Remove(&s, 0), bag.Remove(&s, 1)}, []int{3, 2})
	exectest.Equal(t, [][]int{s, all}, [][]int{{3}, {3, 0, 0}})
}

func TestABurstGoesBack(t *testing.T) {
	s := make([]int, 100_000)
	for s[0] = 7; len(s) > 1; {
		bag.Remove(&s, 1)
	}
	if s[0] != 7 || cap(s) > 1024 {
		t.Errorf("left with %v, in room for %d", s, cap(s))
	}
}
