package files

import (
	"cmp"
	"io"
	"slices"
	"sync"
)

// A fileCursor makes a File's sequential calls, and takes back the bytes of reads that
// were dropped. The File's lines let only one call at a time move the position.
type fileCursor struct {
	mu     sync.Mutex // never held during a call to the disk
	passed int64      // how many bytes the position has moved over
	unread []Chunk    // in the order in which they were read
}

// A Chunk is the bytes of one Read, on their way to the caller.
type Chunk struct {
	cursor *fileCursor
	start  int64 // what cursor.passed was before them
	Data   []byte
}

// Drop gives the bytes back.
func (k Chunk) Drop() {
	if len(k.Data) == 0 {
		return
	}
	c := k.cursor
	c.mu.Lock()
	defer c.mu.Unlock()
	i, _ := slices.BinarySearchFunc(c.unread, k, func(a, b Chunk) int { return cmp.Compare(a.start, b.start) })
	c.unread = slices.Insert(c.unread, i, k)
}

// Read reads up to size bytes, beginning with any that were given back. It blocks, so it is
// for the work of a call.
func (f *File) Read(size int) (Chunk, error) {
	c := f.cursor
	c.rewind(f)
	if k, ok := c.takeFirst(size); ok {
		return k, nil
	}
	buf := make([]byte, size)
	n, err := f.Sys.Read(buf)
	return Chunk{c, c.advance(n), buf[:n]}, err
}

// Write writes p at the position. It blocks as Read does.
func (f *File) Write(p []byte) (int, error) {
	c := f.cursor
	c.rewind(f)
	n, err := f.Sys.Write(p)
	c.advance(n)
	return n, err
}

// advance records that the position has moved by n, and returns the count before.
func (c *fileCursor) advance(n int) int64 {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.passed += int64(n)
	return c.passed - int64(n)
}

// rewind undoes the dropped reads that were the last to move the position. Seeking
// is better than keeping their bytes, which a later write could make stale.
func (c *fileCursor) rewind(f *File) {
	if isStream(f.info) {
		return
	}
	for k, ok := c.takeLast(); ok; k, ok = c.takeLast() {
		if _, err := f.Sys.Seek(-int64(len(k.Data)), io.SeekCurrent); err != nil {
			k.Drop()
			return
		}
		c.advance(-len(k.Data))
	}
}

// takeFirst removes up to size of the oldest unread bytes.
func (c *fileCursor) takeFirst(size int) (Chunk, bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if len(c.unread) == 0 {
		return Chunk{}, false
	}
	k := c.unread[0]
	if size < len(k.Data) {
		c.unread[0] = Chunk{c, k.start + int64(size), k.Data[size:]}
		k.Data = k.Data[:size]
	} else {
		c.unread = slices.Delete(c.unread, 0, 1)
	}
	return k, true
}

// takeLast removes the unread chunk that ends at the position, if there is one.
func (c *fileCursor) takeLast() (Chunk, bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if last := len(c.unread) - 1; last >= 0 {
		if k := c.unread[last]; k.start+int64(len(k.Data)) == c.passed {
			c.unread = slices.Delete(c.unread, last, last+1)
			return k, true
		}
	}
	return Chunk{}, false
}
