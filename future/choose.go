package future

import (
	"cmp"
	"math/bits"
	"math/rand/v2"
	"slices"

	"github.com/futures/futures/internal/leaf/panics"
)

// A Choice is an arm of any type. Only *[Case] implements it.
type Choice interface {
	Dropper
	// enlist puts the arm in a Choose, unless it is disabled.
	enlist() (enabled bool)
	// poll polls its future, and keeps the output.
	poll(*Context) (won bool)
	// describe says what its future waits for.
	describe() (w Wait, enabled bool)
	// release undoes enlist.
	release() (mustDrop bool)
}

// Choose is Go's select for futures of any types. It waits until one of the arms is ready,
// puts the output in that arm's Value, and gives the arm, for a switch to compare:
//
//	msg, tick := future.Arm(rx.Recv()), future.Arm(delay.For(time.Second))
//	switch async.Await(co, future.Choose(msg, tick)) {
//	case msg:
//		use(msg.Value)
//	case tick:
//		return
//	}
//
// Of arms that are ready together each is equally likely to win, so none is starved. In a
// simulation the choice follows from the seed. For an order of priority, use [Select].
//
// No future is polled after the winner, so no output is thrown away. The futures of the other
// arms are dropped before Choose is ready, as all are when Choose is dropped. The exceptions
// are arms marked with [Case.Keep], and those from [ArmStream].
//
// Nil and disabled arms are left out. Choose panics if that leaves none, or if an arm is
// finished; see [Case].
func Choose(arms ...Choice) Future[Choice] {
	c := new(choose)
	c.init(arms)
	return c
}

// A choose holds no pointer into itself, and no arm or waker points to it, so its memory
// can be used again as soon as it has ended.
type choose struct {
	few      [4]Choice
	many     []Choice // used instead if few is too short
	n        int32    // the number of enabled arms, and zero at the end
	shuffled bool
}

func (c *choose) init(arms []Choice) {
	*c = choose{}
	room := c.few[:]
	if len(arms) > len(room) {
		c.many = make([]Choice, len(arms))
		room = c.many
	}
	for _, arm := range arms {
		if arm != nil && arm.enlist() {
			room[c.n] = arm
			c.n++
		}
	}
	if c.n == 0 {
		panic("future.Choose: no arms, or every arm is nil or disabled")
	}
}

func (c *choose) arms() []Choice {
	if c.many != nil {
		return c.many[:c.n]
	}
	return c.few[:c.n]
}

func (c *choose) Poll(ctx *Context) Poll[Choice] {
	if c.n == 0 {
		panics.Finished("future.Choose")
	}
	arms := c.arms()
	if !c.shuffled {
		c.shuffled = true
		shuffle(ctx, arms)
	}
	for _, arm := range arms {
		if arm.poll(ctx) {
			c.release()
			if c.n > 0 {
				dropLosers(ctx, arm, c.dropArms)
			}
			return Ready(arm)
		}
	}
	return Pending[Choice]()
}

func (c *choose) Describe() Wait {
	w := Wait{What: "choose"}
	for _, arm := range c.arms() {
		if child, enabled := arm.describe(); enabled {
			w.Children = append(w.Children, child)
		}
	}
	// The arms are shuffled, and like tasks should have like trees.
	slices.SortFunc(w.Children, compareKinds)
	return w
}

// compareKinds orders trees by the fields that dumps group them by.
func compareKinds(a, b Wait) int {
	if order := cmp.Or(cmp.Compare(a.What, b.What), cmp.Compare(a.Site, b.Site)); order != 0 {
		return order
	}
	return slices.CompareFunc(a.Children, b.Children, compareKinds)
}

func (c *choose) Drop() {
	c.release()
	c.dropArms()
}

// release gives the arms back to their owner, and is left with those that must be dropped.
func (c *choose) release() {
	arms := c.arms()
	c.n = 0
	for i, arm := range arms {
		arms[i] = nil
		if arm.release() {
			arms[c.n] = arm
			c.n++
		}
	}
}

func (c *choose) dropArms() {
	ended := *c
	*c = choose{}
	arms := ended.arms()
	panics.Each(len(arms), func(i int) { arms[i].Drop() }).Raise()
}

// shuffle puts arms in a random order, with one draw from the executor however many they
// are. Only starting at a random arm would favour one that follows many that wait.
func shuffle(ctx *Context, arms []Choice) {
	if len(arms) == 1 {
		return
	}
	var dice rand.PCG
	dice.Seed(draw(ctx), 0)
	// rand.Shuffle would move dice to the heap.
	for i := len(arms) - 1; i > 0; i-- {
		j, _ := bits.Mul64(dice.Uint64(), uint64(i+1))
		arms[i], arms[j] = arms[j], arms[i]
	}
}

// draw returns a random number, from the executor if that is a source of them. It spells out
// Service, because Go caches a type assertion only outside generic code.
func draw(ctx *Context) uint64 {
	if q := ctx.inner().Queue(); q != nil {
		for v := range q.Attachments.All {
			if source, ok := v.(rand.Source); ok {
				return source.Uint64()
			}
		}
	}
	return rand.Uint64()
}
