package lostguard

import (
	"testing"
	"time"

	"github.com/futures/futures/async"
	"github.com/futures/futures/delay"
	"github.com/futures/futures/lock"
)

func expectsFailure(t *testing.T, co *async.Co, mu *lock.Mutex) {
	if _, ok := mu.TryLock(); ok {
		t.Error("the lock is free")
	}
	if async.Await(co, delay.Timeout(time.Second, mu.Lock())).Err == nil {
		t.Error("the lock is free")
	}
	_ = async.Await(co, mu.Lock()) // want `the guard is thrown away`
}
