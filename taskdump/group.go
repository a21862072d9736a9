package taskdump

import (
	"cmp"
	"encoding/binary"
	"slices"

	"github.com/futures/futures/future"
	"github.com/futures/futures/task"
)

// maxExamples is how many tasks a group keeps.
const maxExamples = 3

// A likeness is what the tasks of a group have in common.
type likeness struct {
	Name, Queue, Site string
	State             task.State
	Deadlocked        bool
	shape             int // 0 if there is no tree
}

// A group is tasks that are alike.
type group struct {
	likeness
	Count    int
	Examples []example // the oldest tasks, oldest first
}

// An example is one task of a group.
type example struct {
	*task.Info
	Tree node // the folded form of Wait, if that is set
}

// groupTasks returns the groups that are deadlocked and then the others, largest first.
func groupTasks(tasks []task.Info) []*group {
	var groups []*group
	byLikeness := make(map[likeness]*group)
	known := make(shapes)
	for i := range tasks {
		e := example{Info: &tasks[i]}
		if e.Wait != nil {
			e.Tree = known.fold(e.Wait)
		}
		like := likeness{e.Name, e.Queue, e.Site, e.State, e.Deadlock != "", e.Tree.shape}
		g := byLikeness[like]
		if g == nil {
			g = &group{likeness: like}
			byLikeness[like], groups = g, append(groups, g)
		}
		g.add(e)
	}
	slices.SortStableFunc(groups, func(a, b *group) int {
		switch {
		case a.Deadlocked == b.Deadlocked:
			return cmp.Or(cmp.Compare(b.Count, a.Count), oldestFirst(a.Examples[0], b.Examples[0]))
		case a.Deadlocked:
			return -1
		}
		return 1
	})
	return groups
}

func (g *group) add(e example) {
	g.Count++
	g.Examples = append(g.Examples, e)
	slices.SortStableFunc(g.Examples, oldestFirst)
	g.Examples = g.Examples[:min(len(g.Examples), maxExamples)]
}

func oldestFirst(a, b example) int { return cmp.Compare(b.Age, a.Age) }

// A node stands for a wait and for its later siblings of the same shape.
type node struct {
	wait     *future.Wait
	shape    int
	count    int
	children []node
}

// shapes numbers the shapes of trees, from 1. A shape names its children by their numbers,
// so the work for a tree is linear in its size, however deep it is.
type shapes map[shape]int

type shape struct {
	what, site string
	children   string // the number and count of each child, as varints
}

// fold returns the tree of w, with like siblings merged into the first of them.
func (s shapes) fold(w *future.Wait) node {
	n := node{wait: w, count: 1}
	place := make(map[int]int) // of each shape in n.children
	for i := range w.Children {
		child := s.fold(&w.Children[i])
		if at, ok := place[child.shape]; ok {
			n.children[at].count++
		} else {
			place[child.shape], n.children = len(n.children), append(n.children, child)
		}
	}
	var children []byte
	for _, child := range n.children {
		children = binary.AppendUvarint(children, uint64(child.shape))
		children = binary.AppendUvarint(children, uint64(child.count))
	}
	key := shape{w.What, w.Site, string(children)}
	n.shape = s[key]
	if n.shape == 0 {
		n.shape = len(s) + 1
		s[key] = n.shape
	}
	return n
}
