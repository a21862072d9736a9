package timer_test

import (
	"cmp"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/futures/futures/internal/rt/timer"
	"github.com/futures/futures/internal/tests/exectest"
)

type entry struct{ timer.Timer }

func (*entry) Wake() {}

func TestWheelMatchesASortedList(t *testing.T) {
	exectest.Property(t, func(t *rapid.T) {
		w := timer.NewWheel(nil)
		var now time.Duration
		var armed []*entry // by deadline, then by age
		span := func(t *rapid.T) time.Duration {
			return time.Duration(rapid.Int64Range(1, 70).Draw(t, "n")) << rapid.IntRange(0, 45).Draw(t, "shift")
		}
		t.Repeat(map[string]func(*rapid.T){
			"arm": func(t *rapid.T) {
				e := &entry{timer.Timer{When: now + span(t)}}
				if len(armed) > 0 && rapid.Bool().Draw(t, "tie") {
					e.When = rapid.SampledFrom(armed).Draw(t, "with").When
				}
				w.Arm(&e.Timer, e)
				armed = append(armed, e)
				slices.SortStableFunc(armed, func(a, b *entry) int { return cmp.Compare(a.When, b.When) })
			},
			"cancel": func(t *rapid.T) {
				if len(armed) == 0 {
					t.Skip()
				}
				i := rapid.IntRange(0, len(armed)-1).Draw(t, "i")
				if w.Cancel(&armed[i].Timer) != armed[i] || w.Cancel(&armed[i].Timer) != nil {
					t.Fatal("Cancel must return the waker once")
				}
				armed = slices.Delete(armed, i, i+1)
			},
			"advance": func(t *rapid.T) {
				for now += span(t); len(armed) > 0 && armed[0].When <= now; armed = armed[1:] {
					if !w.Due(now) || w.Expire(now) != armed[0] {
						t.Fatalf("the timer for %v is not next at %v", armed[0].When, now)
					}
				}
				if w.Expire(now) != nil {
					t.Fatal("a timer fired early")
				}
			},
			"trim": func(*rapid.T) { w.Trim() },
			"earliest": func(t *rapid.T) {
				bound, _ := w.Next()
				when, ok := w.Earliest()
				if ok != (len(armed) > 0) || ok && (when != armed[0].When || bound > when) {
					t.Fatalf("Next = %v, Earliest = %v, %t", bound, when, ok)
				}
			},
		})
	})
}

func TestEarliestGivesUpOnACrowdedSlot(t *testing.T) {
	w, entries := timer.NewWheel(nil), make([]entry, 1000)
	for i := range entries {
		entries[i].When = time.Hour + time.Duration(i)
		w.Arm(&entries[i].Timer, &entries[i])
	}
	w.Cancel(&entries[0].Timer)
	when, ok := w.Earliest()
	exectest.Equal(t, []any{when, ok}, []any{time.Hour, true})
	exectest.Equal(t, w.Expire(when), nil)
	when, _ = w.Earliest()
	exectest.Equal(t, when, time.Hour+1)
}
