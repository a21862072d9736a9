package async_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/futures/futures/async"
	"github.com/futures/futures/executor"
	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/exectest"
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
