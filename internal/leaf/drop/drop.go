// Package drop releases futures and outputs. Unlike future.Drop and
// future.Discard, it lets a panic through, so that it reaches the executor's hook.
package drop

import (
	"reflect"

	"github.com/futures/futures/internal/leaf/panics"
)

type dropper interface{ Drop() }

var dropperType = reflect.TypeFor[dropper]()

// Value drops the future or stream v, which may be nil.
func Value(v any) {
	if d, ok := v.(dropper); ok {
		d.Drop()
	}
}

// Field clears *p and drops the future or stream it held. Clearing comes first
// so that a Drop that panics is not called again.
func Field[F any](p *F) { Value(Take(p)) }

// Take clears *p and returns what it held.
func Take[T any](p *T) T {
	var zero T
	v := *p
	*p = zero
	return v
}

// All runs every step, even if some panic, and then raises the panics.
func All(steps ...func()) {
	panics.Each(len(steps), func(i int) { steps[i]() }).Raise()
}

// Output drops the output *p if it is a Dropper or a slice of them, and clears
// it. It allocates nothing for an output that is neither.
func Output[T any](p *T) {
	defer Take(p)
	t := reflect.TypeFor[T]()
	if d, ok := any(p).(dropper); ok && t.Kind() == reflect.Struct {
		d.Drop()
	} else if ok || mayDrop(t) {
		output(reflect.ValueOf(p).Elem())
	}
}

// mayDrop reports whether a value of type t can hold a Dropper.
func mayDrop(t reflect.Type) bool {
	// A slice type can be its own element, so the search is cut off.
	for depth := range 8 {
		if t.Kind() == reflect.Interface || t.Implements(dropperType) ||
			depth > 0 && reflect.PointerTo(t).Implements(dropperType) {
			return true
		}
		if t.Kind() != reflect.Slice {
			break
		}
		t = t.Elem()
	}
	return false
}

func output(v reflect.Value) {
	if v.Kind() == reflect.Interface {
		v = v.Elem()
	}
	switch v.Kind() {
	case reflect.Invalid:
		return
	case reflect.Pointer, reflect.Func, reflect.Map, reflect.Chan, reflect.Slice:
		if v.IsNil() {
			return
		}
	}
	d, ok := reflect.TypeAssert[dropper](v)
	if !ok && v.CanAddr() {
		d, ok = reflect.TypeAssert[dropper](v.Addr())
	}
	if ok {
		d.Drop()
	} else if v.Kind() == reflect.Slice && mayDrop(v.Type()) {
		panics.Each(v.Len(), func(i int) { output(v.Index(i)) }).Raise()
	}
}

// NonZero is Output, unless *p is the zero value, which then stands for none.
func NonZero[T any](p *T) {
	if !reflect.ValueOf(p).Elem().IsZero() {
		Output(p)
	}
}
