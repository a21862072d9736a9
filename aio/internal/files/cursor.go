package aio

import (
	"cmp"
	"io"
	"slices"
	"sync"
)

// A fileCursor makes a File's sequential calls, and takes back the bytes of reads that
// were dropped. The File's lines let only one call at a time move the position.
type fileCursor struct {
	mu     sync.Mutex  // never held during a call to the disk
	passed int64       // how many bytes the position has moved over
	unread []fileChunk // in the order in which they were read
}

// A fileChunk is the bytes of one Read, on their way to the caller.
type fileChunk struct {
	cursor *fileCursor
	start  int64 // what cursor.passed was before them
	data   []byte
}

// Drop gives the bytes back.
func (k fileChunk) Drop() {
	if len(k.data) == 0 {
		return
	}
	c := k.cursor
	c.mu.Lock()
	defer c.mu.Unlock()
	i, _ := slices.BinarySearchFunc(c.unread, k, func(a, b fileChunk) int { return cmp.Compare(a.start, b.start) })
	c.unread = slices.Insert(c.unread, i, k)
}

func (c *fileCursor) read(f *File, size int) (fileChunk, error) {
	c.rewind(f)
	if k, ok := c.takeFirst(size); ok {
		return k, nil
	}
	buf := make([]byte, size)
	n, err := f.file.Read(buf)
	return fileChunk{c, c.advance(n), buf[:n]}, err
}

func (c *fileCursor) write(f *File, p []byte) (int, error) {
	c.rewind(f)
	n, err := f.file.Write(p)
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
		if _, err := f.file.Seek(-int64(len(k.data)), io.SeekCurrent); err != nil {
			k.Drop()
			return
		}
		c.advance(-len(k.data))
	}
}

// takeFirst removes up to size of the oldest unread bytes.
func (c *fileCursor) takeFirst(size int) (fileChunk, bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if len(c.unread) == 0 {
		return fileChunk{}, false
	}
	k := c.unread[0]
	if size < len(k.data) {
		c.unread[0] = fileChunk{c, k.start + int64(size), k.data[size:]}
		k.data = k.data[:size]
	} else {
		c.unread = slices.Delete(c.unread, 0, 1)
	}
	return k, true
}

// takeLast removes the unread chunk that ends at the position, if there is one.
func (c *fileCursor) takeLast() (fileChunk, bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if last := len(c.unread) - 1; last >= 0 {
		if k := c.unread[last]; k.start+int64(len(k.data)) == c.passed {
			c.unread = slices.Delete(c.unread, last, last+1)
			return k, true
		}
	}
	return fileChunk{}, false
}
