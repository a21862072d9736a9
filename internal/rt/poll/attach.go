package poll

// Attachments hold what the layers above keep with a Task, a Queue or a Worker. A value is
// found again by its type. The zero value is empty, and the first value allocates nothing.
// There is no lock. A copy has the same values, and those attached to it later are its own.
type Attachments struct {
	value any
	rest  *Attachments
}

// Attach adds v, behind the first value and ahead of the others.
func (a *Attachments) Attach(v any) {
	if a.value == nil {
		a.value = v
	} else {
		a.rest = &Attachments{v, a.rest}
	}
}

// All yields the values in order.
func (a *Attachments) All(yield func(any) bool) {
	for a != nil && a.value != nil && yield(a.value) {
		a = a.rest
	}
}

// Attached returns the first value in a that is a T. a may be nil.
func Attached[T any](a *Attachments) (v T, ok bool) {
	for ; a != nil && !ok; a = a.rest {
		v, ok = a.value.(T)
	}
	return v, ok
}

// NeedAttached returns the *T in a, and first attaches a new one if there is none.
func NeedAttached[T any](a *Attachments) *T {
	v, ok := Attached[*T](a)
	if !ok {
		v = new(T)
		a.Attach(v)
	}
	return v
}
