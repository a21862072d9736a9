package futuretest

import (
	"errors"
	"fmt"
	"runtime"
	"time"

	"github.com/futures/futures/internal/leaf/drop"
	"github.com/futures/futures/internal/leaf/panics"
)

var errBlocked = errors.New("blocked for " + hangTimeout.String() + ", which would stop every task of its executor")

// A watchdog runs one play, and gives up on it if a Poll or a Drop blocks.
type watchdog struct{ blocked chan error }

// run calls setup and then play on one new goroutine, so that an async body meets
// only one OS-thread lock state. A panic in play becomes an error. A panic in setup,
// and a runtime.Goexit (t.Fatal) in either, go on in the caller.
func (w *watchdog) run(setup func(), play func() error) error {
	w.blocked = make(chan error, 1)
	var (
		err      error
		inSetup  panics.List
		returned bool
	)
	ended := make(chan struct{})
	go func() {
		defer close(ended)
		if inSetup = panics.Try(setup); inSetup == nil {
			if caught := panics.Try(func() { err = play() }); caught != nil {
				err = fmt.Errorf("%w\n%s", caught[0], caught[0].Stack)
			}
		}
		returned = true
	}()
	select {
	case blocked := <-w.blocked:
		return blocked
	case <-ended:
	}
	switch {
	case len(w.blocked) > 0:
		return <-w.blocked
	case inSetup != nil:
		panic(inSetup[0].Value)
	case !returned:
		runtime.Goexit()
	}
	return err
}

// watch makes the named call. Only such calls are timed, since a step may sleep
// for as long as it likes.
func (w *watchdog) watch(name string, call func()) {
	reported := make(chan struct{})
	timer := time.AfterFunc(hangTimeout, func() {
		defer close(reported)
		select {
		case w.blocked <- fmt.Errorf("%s %w", name, errBlocked):
		default:
		}
	})
	defer func() {
		if !timer.Stop() { // the test has moved on, so the play must not
			<-reported
			runtime.Goexit()
		}
	}()
	call()
}

func (w *watchdog) drop(name string, f any) { w.watch(name, func() { drop.Value(f) }) }
