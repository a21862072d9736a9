package observer_test

import (
	"log/slog"
	"strings"
	"testing"

	"github.com/futures/futures/internal/diag/observer"
	"github.com/futures/futures/internal/rt/poll"
)

type body struct{ poll.Body }

func (body) Future() any { return "outermost" }

func TestTheWarningComesOnceAndNamesTheInnermostFuture(t *testing.T) {
	var log strings.Builder
	defer slog.SetDefault(slog.Default())
	slog.SetDefault(slog.New(slog.NewTextHandler(&log, nil)))
	var (
		w         poll.Worker
		forgetful poll.Task
	)
	w.Init(new(poll.Queue))
	forgetful.Init(body{})
	w.Enter(&forgetful)
	observer.Pending(w.Context(), int8(0))
	observer.Pending(w.Context(), int16(0))
	observer.WarnUnwakeable(&w, &forgetful)
	observer.WarnUnwakeable(&w, &forgetful)
	if got := log.String(); strings.Count(got, "\n") != 1 || !strings.Contains(got, "future=int8") {
		t.Errorf("got %s", got)
	}
}
