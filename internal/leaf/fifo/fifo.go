// Package fifo provides a growable ring buffer.
package fifo

// keep is the capacity up to which Trim leaves a buffer alone.
const keep = 1024

// A Queue is a first-in, first-out queue. The zero value is empty.
type Queue[T any] struct {
	buf        []T  // its length is zero or a power of two
	head, tail uint // count up for ever; masked on use
}

// Len returns the number of items.
func (q *Queue[T]) Len() int { return int(q.tail - q.head) }

// Popped counts the calls of Pop, wrapping around.
func (q *Queue[T]) Popped() uint { return q.head }

// Push adds v at the back.
func (q *Queue[T]) Push(v T) {
	for !q.TryPush(v) {
		q.resize(max(2*len(q.buf), 2))
	}
}

// TryPush is Push if there is room. Unlike Push it is inlined, so a hot loop
// tries it first.
func (q *Queue[T]) TryPush(v T) bool {
	n := uint(len(q.buf))
	if q.tail-q.head == n {
		return false
	}
	q.buf[q.tail&(n-1)] = v
	q.tail++
	return true
}

// Pop removes the front item, which must exist.
func (q *Queue[T]) Pop() T {
	var zero T
	p := &q.buf[q.head&uint(len(q.buf)-1)]
	v := *p
	*p = zero
	q.head++
	return v
}

// PopBack removes the back item, which must exist.
func (q *Queue[T]) PopBack() T {
	var zero T
	p := q.At(q.Len() - 1)
	v := *p
	*p = zero
	q.tail--
	return v
}

// At returns the item i places from the front, which must exist.
func (q *Queue[T]) At(i int) *T { return &q.buf[(q.head+uint(i))&uint(len(q.buf)-1)] }

// Trim gives back the memory of a past burst. It is apart from Pop to keep
// that small enough to inline.
func (q *Queue[T]) Trim() {
	if len(q.buf) > keep {
		q.trim()
	}
}

func (q *Queue[T]) trim() {
	if q.Len() < len(q.buf)/8 {
		size := keep
		for size < 2*q.Len() {
			size *= 2
		}
		q.resize(size)
	}
}

func (q *Queue[T]) resize(size int) {
	buf := make([]T, size)
	for i := range q.Len() {
		buf[(q.head+uint(i))&uint(size-1)] = *q.At(i)
	}
	q.buf = buf
}
