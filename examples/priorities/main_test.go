package main

import (
	"testing"
	"time"
)

func TestBothSidesServeRequestsAndNoneEarly(t *testing.T) {
	queues, err := withQueues(20 * time.Millisecond)
	if err != nil {
		t.Fatal(err)
	}
	for _, late := range [][]time.Duration{queues, withGoroutines(20 * time.Millisecond)} {
		if len(late) == 0 || late[0] < 0 {
			t.Errorf("lateness: %v", late)
		}
	}
}
