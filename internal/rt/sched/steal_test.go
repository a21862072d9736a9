package sched

import (
	"slices"
	"testing"

	"github.com/futures/futures/internal/rt/poll"
)

func TestOnlyRecentTasksOvertakeOlderOnes(t *testing.T) {
	var b backlog
	tasks := []*poll.Task{new(poll.Task), new(poll.Task), new(poll.Task), new(poll.Task), new(poll.Task)}
	want := func(got *poll.Task, index int) {
		t.Helper()
		if i := slices.Index(tasks, got); i != index {
			t.Fatalf("got task %d, want %d", i, index)
		}
	}
	const none = -1
	b.pushRecent(tasks[0])
	b.pushLast(tasks[1])
	want(b.popRecent(), none)
	for _, task := range tasks[2:] {
		b.pushRecent(task)
	}
	want(b.popRecent(), 4)
	for i := range 3 {
		want(b.popOldest(), i)
	}
	want(b.popRecent(), 3)
	want(b.popRecent(), none)
	want(b.popOldest(), none)
}
