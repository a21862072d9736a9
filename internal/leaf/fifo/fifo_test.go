package fifo

import (
	"math/rand/v2"
	"testing"
)

func TestOrderSurvivesGrowingAndTrimming(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	q := Queue[int]{head: ^uint(100), tail: ^uint(100)} // the counters soon wrap
	in, out := 0, 0
	for range 200 {
		for range rng.IntN(20_000) {
			q.Push(in)
			in++
		}
		for keep := rng.IntN(50); q.Len() > keep; out++ {
			if got := q.Pop(); got != out {
				t.Fatalf("popped %d, want %d", got, out)
			}
		}
		q.Trim()
		if len(q.buf) > keep {
			t.Fatalf("%d items keep a buffer of %d", q.Len(), len(q.buf))
		}
	}
}
