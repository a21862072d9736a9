package files

import (
	"container/list"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"sync"
)

// File calls are ordered in two ways.
//
// At its first poll a call joins a line for each path that it uses, and for each
// part of its File. A line works like a fair read-write lock. A call joins all of
// its lines at once, so no two calls can wait for each other.
//
// Paths do not reveal links, or that an open file has been renamed. So a call that
// is about to begin also looks up which file it will reach, and waits for any
// late call on that file. A late call is one that was dropped after it had begun
// to change something. It waits for no other call, so this adds no cycle either.

// fileOrder is shared by the whole process, as the disk is. It holds only calls that
// have not ended. Its mutex also guards every filePool and Call, and is never
// held during a call to the disk.
var fileOrder struct {
	sync.Mutex
	lines map[lineKey]*fileLine
	late  []*Call // replaced on removal, so that a worker can read it unlocked
}

// A lineKey is either an absolute path, or a File and one of its parts.
type lineKey struct {
	path string
	file *File
	part filePart
}

type filePart uint8

const (
	descriptorPart filePart = iota // Close waits here for the calls before it
	readPart                       // orders the calls of Read
	writePart                      // orders the writes to a stream
)

// A lineClaim is one call's place in one line.
type lineClaim struct {
	key        lineKey
	exclusive  bool
	untilBegun bool // later calls need not wait for this one to end

	call   *Call
	line   *fileLine     // nil once the claim has left
	queued *list.Element // nil once it is granted
}

type fileLine struct {
	waiting   list.List // of *lineClaim
	holders   int
	exclusive bool // of the holders, if there are any
}

// pathClaims returns claims on the named paths, and shared claims on the directories
// above them, which order a call against the renaming or removal of one of those.
func pathClaims(names []string, exclusive bool) []lineClaim {
	var claims []lineClaim
	add := func(path string, exclusive bool) {
		if !slices.ContainsFunc(claims, func(c lineClaim) bool { return c.key.path == path }) {
			claims = append(claims, lineClaim{key: lineKey{path: path}, exclusive: exclusive})
		}
	}
	for _, name := range names {
		add(absolutePath(name), exclusive)
	}
	for _, named := range slices.Clone(claims) {
		for path := named.key.path; path != filepath.Dir(path); path = filepath.Dir(path) {
			add(filepath.Dir(path), false)
		}
	}
	return claims
}

func (c *lineClaim) join(call *Call) {
	line := fileOrder.lines[c.key]
	if line == nil {
		if fileOrder.lines == nil {
			fileOrder.lines = make(map[lineKey]*fileLine)
		}
		line = new(fileLine)
		fileOrder.lines[c.key] = line
	}
	call.obstacles++
	c.call, c.line, c.queued = call, line, line.waiting.PushBack(c)
	line.grant()
}

// leave gives up the claim, granted or not. A second call does nothing.
func (c *lineClaim) leave() {
	line := c.line
	if line == nil {
		return
	}
	c.line = nil
	if c.queued != nil {
		line.waiting.Remove(c.queued)
	} else {
		line.holders--
	}
	line.grant()
	if line.holders == 0 {
		delete(fileOrder.lines, c.key)
	}
}

func (l *fileLine) grant() {
	for l.waiting.Len() > 0 {
		c, _ := l.waiting.Front().Value.(*lineClaim)
		if l.holders > 0 && (l.exclusive || c.exclusive) {
			return
		}
		l.waiting.Remove(c.queued)
		c.queued, l.exclusive = nil, c.exclusive
		l.holders++
		c.call.clearObstacle()
	}
}

// lookUp returns the files that c will reach, of those that exist.
func (c *Call) lookUp() []fs.FileInfo {
	if c.file != nil {
		return []fs.FileInfo{c.file.info}
	}
	var targets []fs.FileInfo
	for _, name := range c.Paths {
		if info, err := disk.Stat(name); err == nil {
			targets = append(targets, info)
		}
	}
	return targets
}

// follows reports whether c, which will reach targets, must wait for late. On a
// stream only a write follows a write, since any other call may be the one that
// late is waiting for.
func (c *Call) follows(late *Call, targets []fs.FileInfo) bool {
	for _, a := range targets {
		for _, b := range late.targets {
			if os.SameFile(a, b) && (!isStream(a) || c.Effect == WritesData && late.Effect == WritesData) {
				return true
			}
		}
	}
	return false
}
