package poll_test

import (
	"fmt"
	"slices"
	"testing"

	"github.com/futures/futures/internal/rt/poll"
)

func TestACopyOfAttachmentsHidesAValueOnlyFromItself(t *testing.T) {
	var original poll.Attachments
	original.Attach("first")
	original.Attach(1)
	copied := original
	copied.Attach(2)
	if got := fmt.Sprint(slices.Collect(original.All), slices.Collect(copied.All)); got != "[first 1] [first 2 1]" {
		t.Errorf("got %s", got)
	}
	if n, _ := poll.Attached[int](&copied); n != 2 {
		t.Errorf("the copy has %d, want 2", n)
	}
}
