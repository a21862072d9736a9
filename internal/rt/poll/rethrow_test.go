package poll_test

import (
	"testing"

	"github.com/futures/futures/internal/leaf/panics"
	"github.com/futures/futures/internal/rt/poll"
	"github.com/futures/futures/waker"
)

func TestOnlyTheRethrownPanicHasTheOriginalStack(t *testing.T) {
	c := poll.NewContext(waker.Noop())
	rethrow := func(v any) { c.Rethrow(&panics.Panic{Value: v, Stack: []byte("original")}) }
	for name, test := range map[string]struct {
		fn       func()
		original bool
	}{
		"rethrown":     {func() { rethrow(1) }, true},
		"uncomparable": {func() { rethrow([]int{1}) }, true},
		"replaced":     {func() { defer panic(2); rethrow(1) }, false},
		"recovered":    {func() { _ = panics.Try(func() { rethrow(1) }); panic(1) }, false},
	} {
		t.Run(name, func(t *testing.T) {
			defer func() {
				if stack := string(c.Capture(recover()).Stack); (stack == "original") != test.original {
					t.Errorf("the stack is %s", stack)
				}
			}()
			test.fn()
		})
	}
}
