package probe

import (
	"errors"
	"fmt"
	"iter"
	"maps"
	"math"
	"time"
)

func V(n int) int { step(here(), n); return n }

// Odd is true for an odd n, unless the input of the run says otherwise.
func Odd(n int) bool { step(here(), n); return (n^now.input>>(now.steps%16))&1 == 1 }

func Same[T any](v T) T      { return v }
func Ptr(n int) *int         { return &n }
func Bump(p *int) int        { *p++; return *p }
func Four(n int) []int       { return []int{n, 5, 6, 7} }
func Text(n int) string      { step(here(), n); return []string{"", "a", "é!", "xy"}[n&3] }
func Any(n int) any          { return []any{n, "s", nil, 1}[n&3] }
func Err(n int) error        { return []error{nil, errors.New("failed")}[n&1] }
func Try(n int) (int, error) { step(here(), n); return n, Err(n) }
func Type(v any) string      { return fmt.Sprintf("%T", v) }
func Ms(n int) time.Duration { return time.Duration(n&3) * time.Millisecond }

func Bit(b bool) int {
	if b {
		return 1
	}
	return 0
}

func Sum(ns ...int) (sum int) {
	step(here(), ns)
	for _, n := range ns {
		sum = 3*sum + n
	}
	return sum
}

func Code(n int, err error) int { step(here(), n, err); return n + Bit(err != nil) }

// Map returns a map of four keys, all with the same value.
func Map(n int) map[int]int { return map[int]int{0: n, 1: n, 2: n, 3: n} }

// NaNs returns a map whose keys cannot be looked up.
func NaNs() map[float64]int { return map[float64]int{math.NaN(): 1, math.NaN(): 1} }

func DeleteOthers(m map[int]int, key int) {
	maps.DeleteFunc(m, func(k, _ int) bool { return k != key })
}

// Stuck returns a channel that is never ready.
func Stuck(n int) chan int { step(here(), n); return make(chan int) }

// Room returns a channel that is ready for a send.
func Room(n int) chan int { step(here(), n); return make(chan int, 1) }

// Ready returns a channel that is ready for a receive.
func Ready(n int) chan int { c := Room(n); c <- n; return c }

// Closed returns a closed channel that holds up to three values.
func Closed(n int) chan int {
	step(here(), n)
	c := make(chan int, 3)
	for i := range n & 3 {
		c <- n + i
	}
	close(c)
	return c
}

func Seq(n int) iter.Seq[int] {
	return func(yield func(int) bool) {
		defer Note("end of sequence")
		_ = yield(n) && yield(n+1)
	}
}
