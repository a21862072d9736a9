package unawaited

import (
	"fmt"
	"log"

	"github.com/futures/futures/async"
	"github.com/futures/futures/channel"
	"github.com/futures/futures/future"
	"github.com/futures/futures/lock"
)

func count() future.Future[int] { return future.Value(1) }

func takenForTheOutput(mu *lock.Mutex, tx *channel.Sender[int]) error {
	_ = mu.Lock()        // want `mu.Lock locks nothing`
	_ = tx.Send(1)       // want `tx.Send returns a future, not its output, and that future never runs; await it or spawn it`
	fmt.Println(count()) // want `count returns a future`
	n := count()         // want `count returns a future`
	log.Printf("%v", n)
	if err := tx.Send(2); err != nil { // want `tx.Send returns a future`
		return fmt.Errorf("send: %v", err)
	}
	if count() != nil { // want `count returns a future`
		return nil
	}
	return nil
}

var _ future.Future[int] = newOwn()

func countIf(wanted bool) future.Future[int] {
	if !wanted {
		return nil
	}
	return count()
}

func lookedAtOnPurpose(co *async.Co, pending func() future.Future[int]) bool {
	f := count()
	if log.Print(f); f != nil {
		async.Await(co, f)
	}
	fmt.Printf("%T", count())
	return pending() != nil || countIf(true) != nil
}
