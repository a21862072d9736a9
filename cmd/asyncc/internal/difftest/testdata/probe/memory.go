package probe

import (
	"fmt"
	"runtime"
	"slices"
	"weak"
)

// A Blob is something for the garbage collector to free.
type Blob [32]byte

//go:noinline
func NewBlob() *Blob {
	b := new(Blob)
	if now.collects {
		now.blobs = append(now.blobs, weak.Make(b))
	}
	return b
}

//go:noinline
func (b *Blob) Use() { step(here(), b != nil && b[0] == 0) }

func (b *Blob) String() string { return "blob" }

// kept returns a word for each Blob that cannot be freed after the given poll.
func kept(poll int) (words string) {
	if slices.ContainsFunc(now.blobs, func(b weak.Pointer[Blob]) bool { return b.Value() != nil }) {
		runtime.GC()
	}
	for i, b := range now.blobs {
		if b.Value() != nil {
			words += fmt.Sprintf(" blob%d@poll%d", i, poll)
		}
	}
	return words
}
