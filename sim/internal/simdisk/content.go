package simdisk

import (
	"bytes"
	"maps"
	"time"
)

const pageSize = 4096

// A content is the bytes of a file. It is kept in pages, so that a hole takes no memory.
type content struct {
	pages    map[int64][]byte // what is missing, or beyond the length of a page, is zero
	size     int64
	modified time.Time
}

// An edit writes data at offset, or if there is no data, truncates to offset.
type edit struct {
	offset int64
	data   []byte
	at     time.Time
}

func (c *content) apply(e edit) {
	c.modified = e.at
	if len(e.data) == 0 {
		c.truncate(e.offset)
	} else {
		c.write(e.data, e.offset)
	}
}

func (c *content) write(p []byte, off int64) {
	if c.pages == nil {
		c.pages = map[int64][]byte{}
	}
	for len(p) > 0 {
		page, start := c.pages[off/pageSize], int(off%pageSize)
		n := min(len(p), pageSize-start)
		page = append(page, make([]byte, max(start+n-len(page), 0))...)
		copy(page[start:], p[:n])
		c.pages[off/pageSize] = page
		p, off = p[n:], off+int64(n)
	}
	c.size = max(c.size, off)
}

func (c *content) truncate(size int64) {
	if size < c.size {
		last, keep := size/pageSize, int(size%pageSize)
		maps.DeleteFunc(c.pages, func(i int64, _ []byte) bool { return i > last })
		if page := c.pages[last]; len(page) > keep {
			c.pages[last] = page[:keep]
		}
	}
	c.size = size
}

// read fills as much of p as there is from off on, and returns how much that is.
func (c *content) read(p []byte, off int64) int {
	p = p[:max(min(int64(len(p)), c.size-off), 0)]
	clear(p)
	for rest := p; len(rest) > 0; {
		page, start := c.pages[off/pageSize], int(off%pageSize)
		n := min(len(rest), pageSize-start)
		copy(rest[:n], page[min(start, len(page)):])
		rest, off = rest[n:], off+int64(n)
	}
	return len(p)
}

func (c *content) clone() content {
	pages := make(map[int64][]byte, len(c.pages))
	for i, page := range c.pages {
		pages[i] = bytes.Clone(page)
	}
	return content{pages, c.size, c.modified}
}
