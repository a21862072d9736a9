// Command gameloop steps 10,000 scripted entities once a frame, from a loop that
// keeps control of its goroutine.
package main

import (
	"fmt"
	"log"
	"time"

	"github.com/futures/futures/async"
	"github.com/futures/futures/executor"
	"github.com/futures/futures/future"
	"github.com/futures/futures/task"
	"github.com/futures/futures/waker"
)

// A world needs no lock: scripts run only inside Step, one at a time.
type world struct {
	frame   int
	waiting []waker.Waker
	x       []int
	patrols int
}

// nextFrame returns a future that is ready in the frame after this one.
func (w *world) nextFrame() future.Future[future.Unit] {
	now := w.frame
	return future.PollFunc(func(ctx *future.Context) future.Poll[future.Unit] {
		if w.frame > now {
			return future.Ready(future.Unit{})
		}
		w.waiting = append(w.waiting, ctx.Waker())
		return future.Pending[future.Unit]()
	})
}

func (w *world) advance() {
	w.frame++
	for _, script := range w.waiting {
		script.Wake()
	}
	w.waiting = w.waiting[:0]
}

// guard is the script of one entity: walk out, walk back, and again.
func (w *world) guard(id int) future.Future[future.Unit] {
	return async.Proc(func(co *async.Co) {
		for {
			for _, direction := range []int{+1, -1} {
				for range 1 + id%10 {
					async.Await(co, w.nextFrame())
					w.x[id] += direction
				}
			}
			w.patrols++
		}
	})
}

// play returns the world after so many frames.
func play(entities, frames int) (*world, error) {
	w, ex := &world{x: make([]int, entities)}, executor.New()
	defer ex.Close() //nolint:errcheck // always nil
	for id := range entities {
		task.Spawn(ex, w.guard(id))
	}
	for ; w.frame <= frames; w.advance() {
		// A game would draw between steps, and so stay responsive in a heavy frame.
		for wait := time.Duration(0); wait == 0; {
			var err error
			if wait, err = ex.Step(8 * time.Millisecond); err != nil {
				return nil, err
			}
		}
	}
	return w, nil
}

func main() {
	const entities, frames = 10_000, 120
	start := time.Now()
	w, err := play(entities, frames)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%d entities made %d patrols in %d frames, at %v a frame\n",
		entities, w.patrols, frames, (time.Since(start) / frames).Round(time.Microsecond))
}
