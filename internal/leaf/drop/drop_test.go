package drop_test

import (
	"testing"

	"github.com/futures/futures/internal/leaf/drop"
	"github.com/futures/futures/internal/leaf/panics"
)

type onDrop func()

func (f onDrop) Drop() { f() }

type byPointer struct{ drops *int }

func (p *byPointer) Drop() { *p.drops++ }

func output[T any](v T) { drop.Output(&v) }

func TestOutputDropsEachDropperOnce(t *testing.T) {
	var drops int
	d := onDrop(func() { drops++ })
	for name, test := range map[string]struct {
		discard func()
		want    int
	}{
		"a dropper":            {func() { output(d) }, 1},
		"in an interface":      {func() { output[any](d) }, 1},
		"a pointer's method":   {func() { output(byPointer{&drops}) }, 1},
		"a slice of those":     {func() { output([]byPointer{{&drops}, {&drops}}) }, 2},
		"nested slices":        {func() { output([][]any{{d, 1, nil}, nil, {d}}) }, 2},
		"a nil pointer":        {func() { output[*byPointer](nil) }, 0},
		"a field":              {func() { output(struct{ D onDrop }{d}) }, 0},
		"NonZero, of zero":     {func() { drop.NonZero(&byPointer{}) }, 0},
		"NonZero, of the rest": {func() { drop.NonZero(&byPointer{&drops}) }, 1},
	} {
		drops = 0
		test.discard()
		if drops != test.want {
			t.Errorf("%s: %d drops, want %d", name, drops, test.want)
		}
	}
}

func TestAPanicSparesNoOtherDropAndIsNotRepeated(t *testing.T) {
	bad := onDrop(func() { panic("bad") })
	field, list := bad, []onDrop{bad, bad}
	dropBoth := func() { drop.All(func() { drop.Field(&field) }, func() { drop.Output(&list) }) }
	if caught := panics.Try(dropBoth); len(caught) != 3 {
		t.Errorf("%d panics came through, want 3", len(caught))
	}
	if field != nil || list != nil {
		t.Error("what has been dropped is still held")
	}
}

func TestAPlainOutputCostsNoAllocation(t *testing.T) {
	type tree []tree
	numbers, endless := make([]int, 100), tree{nil}
	if n := testing.AllocsPerRun(10, func() { drop.Output(&numbers); drop.Output(&endless) }); n > 0 {
		t.Errorf("%v allocations", n)
	}
}
