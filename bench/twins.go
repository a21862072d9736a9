package main

import (
	"context"
	"runtime"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"
)

// This file has the goroutine twins of the programs in everyday.go and messages.go.

// goWaiting returns a side whose cost is the bytes of a goroutine that calls body.
// The goroutines never end, so it is for a child process.
func goWaiting(body func(asleep *atomic.Int64)) side {
	return func(n int) float64 {
		before := heapAndStack()
		var asleep atomic.Int64
		for range n {
			go body(&asleep)
		}
		for settled := false; !settled; time.Sleep(50 * time.Millisecond) {
			settled = asleep.Load() == int64(n)
		}
		check("goroutines asleep", int(asleep.Load()), n)
		return (heapAndStack() - before) / float64(n)
	}
}

func goSleep(asleep *atomic.Int64) {
	asleep.Add(1)
	time.Sleep(time.Hour)
	asleep.Add(-1)
}

func goSleepNested(asleep *atomic.Int64) {
	func() { goSleep(asleep) }()
}

func goRelay(in <-chan int, out chan<- int, add int) {
	defer close(out)
	for v := range in {
		out <- v + add
	}
}

func goConverse(requests chan<- int, replies <-chan int, n int) {
	for i := range n {
		requests <- i
		check("reply", <-replies, i)
	}
}

func goMessages(n int) {
	ping, pong := make(chan int, 1), make(chan int, 1)
	go goRelay(ping, pong, 0)
	goConverse(ping, pong, n)
	close(ping)
}

func goPipeline(n int) {
	c1, c2, c3 := make(chan int, pipelineBuffer), make(chan int, pipelineBuffer), make(chan int, pipelineBuffer)
	go func() {
		defer close(c1)
		for i := range n {
			c1 <- i
		}
	}()
	go goRelay(c1, c2, 1)
	go goRelay(c2, c3, 1)
	count := 0
	for v := range c3 {
		check("item", v, count+2)
		count++
	}
	check("items", count, n)
}

func goActor(n int) {
	requests, replies, quit := make(chan int, 1), make(chan int, 1), make(chan struct{})
	var server errgroup.Group
	served := 0
	server.Go(func() error {
		silence := time.NewTimer(time.Minute)
		defer silence.Stop()
		for ; ; served++ {
			select {
			case v := <-requests:
				replies <- v
			case <-quit:
				return nil
			case <-silence.C:
				return context.DeadlineExceeded
			}
			silence.Reset(time.Minute)
		}
	})
	goConverse(requests, replies, n)
	close(quit)
	must(0, server.Wait())
	check("served", served, n)
}

func goMany(n int) {
	c := make(chan int, sharedBuffer)
	var sending, receiving sync.WaitGroup
	var total atomic.Int64
	for first := range senders {
		sending.Go(func() {
			for v := first; v < n; v += senders {
				c <- v
			}
		})
	}
	for range receivers {
		receiving.Go(func() {
			sum := 0
			for v := range c {
				sum += v
			}
			total.Add(int64(sum))
		})
	}
	sending.Wait()
	close(c)
	receiving.Wait()
	check("sum", int(total.Load()), sumBelow(n))
}

func goLocking(n int) {
	mu, total := make(chan struct{}, 1), 0
	goLoop(n, func(_, limit int) (count int) {
		for ; count < limit; count++ {
			mu <- struct{}{}
			seen := total
			runtime.Gosched()
			total = seen + 1
			<-mu
		}
		return count
	})
	check("total", total, n)
}

// goLoop shares n steps among the loopers. Each calls loop, which counts its steps.
func goLoop(n int, loop func(id, limit int) (count int)) {
	var wg sync.WaitGroup
	var total atomic.Int64
	for id := range loopers {
		wg.Go(func() { total.Add(int64(loop(id, n/loopers))) })
	}
	wg.Wait()
	check("steps", int(total.Load()), n)
}

func goYield(n int) {
	goLoop(n, func(_, limit int) (count int) {
		for ; count < limit; count++ {
			runtime.Gosched()
		}
		return count
	})
}

func goTimeout(n int) {
	goLoop(n, func(_, limit int) (count int) {
		for ; count < limit; count++ {
			ctx, cancel := context.WithTimeout(context.Background(), time.Minute)
			runtime.Gosched()
			must(0, ctx.Err())
			cancel()
		}
		return count
	})
}

func goTimeoutRing(n int) {
	var ring [loopers]chan int
	for i := range ring {
		ring[i] = make(chan int, 1)
	}
	ring[0] <- 0
	goLoop(n, func(id, limit int) (count int) {
		for ; count < limit; count++ {
			ctx, cancel := context.WithTimeout(context.Background(), time.Minute)
			select {
			case v := <-ring[id]:
				cancel()
				check("number", v, count*loopers+id)
				ring[(id+1)%loopers] <- v + 1
			case <-ctx.Done():
				cancel()
				return count
			}
		}
		return count
	})
}

func goTree(n int) { check("sum", goSubtree(0, n), sumBelow(n)) }

func goSubtree(first, leaves int) (sum int) {
	if leaves == 1 {
		return first
	}
	each := leaves / branches
	var wg sync.WaitGroup
	sums := make([]int, branches)
	for i := range sums {
		wg.Go(func() { sums[i] = goSubtree(first+i*each, each) })
	}
	wg.Wait()
	for _, v := range sums {
		sum += v
	}
	return sum
}

func goFanOut(n int) {
	for i := range n {
		ctx, cancel := context.WithTimeout(context.Background(), time.Minute)
		g, ctx := errgroup.WithContext(ctx)
		var got [3]int
		for j := range got {
			g.Go(func() (err error) { got[j], err = lookUp(ctx, i+j); return err })
		}
		must(0, g.Wait())
		cancel()
		check("answers", got, [3]int{2 * i, 2*i + 2, 2*i + 4})
	}
}
