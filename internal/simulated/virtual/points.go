package virtual

import (
	"maps"
	"slices"
	"sync"
)

// Declared is all the points of package reach that the process has made.
var Declared Points

// Points is a set of names of points. It is safe from any goroutine.
type Points struct {
	mu    sync.Mutex
	names map[string]bool
}

// Add adds names to p.
func (p *Points) Add(names ...string) {
	p.mu.Lock()
	defer p.mu.Unlock()
	for _, name := range names {
		if p.names == nil {
			p.names = map[string]bool{}
		}
		p.names[name] = true
	}
}

// Names returns them in order.
func (p *Points) Names() []string {
	p.mu.Lock()
	defer p.mu.Unlock()
	return slices.Sorted(maps.Keys(p.names))
}
