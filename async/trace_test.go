package async_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/futures/futures/async"
	"github.com/futures/futures/executor"
	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/tests/exectest"
	"github.com/futures/futures/task"
)

// A gate is a user's future that describes itself.
type gate struct{ future.Future[int] }

func (gate) Describe() future.Wait { return future.Wait{What: "gate", Detail: "closed"} }

var inHelper, inOuter, inInner string

func awaitInner(co *async.Co) int {
	inHelper = exectest.Here(1)
	return async.Await(co, async.Func(innerBody))
}

func outerBody(co *async.Co) int {
	async.Await(co, future.Yield())
	inOuter = exectest.Here(1)
	return awaitInner(co)
}

func innerBody(co *async.Co) int {
	inInner = exectest.Here(1)
	return async.Await[int](co, gate{future.Never[int]()})
}

func TestADumpGivesEveryAwaitInProgress(t *testing.T) {
	ex := executor.New(task.Debug())
	defer func() { exectest.Is(t, ex.Close(), nil) }()
	task.Spawn(ex, async.Func(outerBody))
	exectest.Equal(t, ex.Tasks()[0].Wait.String(), "async_test.outerBody")
	_, err := ex.Step(time.Hour)
	exectest.Is(t, err, nil)
	exectest.Equal(t, ex.Tasks()[0].Wait.String(), fmt.Sprintf(`async_test.outerBody at %s
  helper at %s
    async_test.innerBody at %s
      gate (closed)`, inOuter, inHelper, inInner))
}

func descend(co *async.Co, levels int) int {
	if levels == 0 {
		return async.Await(co, future.Never[int]())
	}
	return descend(co, levels-1)
}

func TestABodyIsNotGivenTheLineOfADeepHelper(t *testing.T) {
	for _, levels := range []int{12, 100} {
		ex := executor.New(task.Debug())
		line := exectest.Here(1)
		task.Spawn(ex, async.Func(func(co *async.Co) int { return descend(co, levels) }))
		_, err := ex.Step(time.Hour)
		exectest.Is(t, err, nil)
		if got := ex.Tasks()[0].Wait.Site; got != line && (got != "" || levels < 100) {
			t.Errorf("under %d helpers, the body is at %q, want %q", levels, got, line)
		}
		exectest.Is(t, ex.Close(), nil)
	}
}
