// Package bag removes items from a slice in which order does not matter.
package bag

// keep is the capacity up to which a slice is never made smaller.
const keep = 1024

// Remove takes out (*s)[i] by moving the last item there, and returns that item,
// for the caller to note its new index. It gives back the memory of a past burst.
func Remove[T any](s *[]T, i int) (moved T) {
	var zero T
	items, n := *s, len(*s)-1
	moved = items[n]
	items[i], items[n] = moved, zero
	*s = items[:n]
	if cap(items) > keep && n < cap(items)/8 {
		*s = append(make([]T, 0, cap(items)/4), items[:n]...)
	}
	return moved
}
