package blocking

import (
	"context"
	"fmt"
	"log"
	"log/slog"
	"os"
	"sync"
	"time"

	"github.com/futures/futures/async"
	"github.com/futures/futures/bridge"
	"github.com/futures/futures/future"
)

func plain(ch chan int) {
	time.Sleep(1)
	<-ch
}

func ordinary(_ *async.Co, mu *sync.Mutex, ch chan int) {
	mu.Lock()
	mu.Unlock()
	select {
	case ch <- 1:
	case v, ok := <-ch:
		fmt.Println(v, ok)
	case <-ch:
	default:
	}
	log.Println(os.Getenv("HOME"))
	slog.Info("hello")
	os.Stdout.WriteString("hello")
	out := os.Stderr
	out.Write(nil)
}

func elsewhere(co *async.Co, wg *sync.WaitGroup, ch chan int, later func(func())) {
	async.Await(co, bridge.Go(func(context.Context) (int, error) { return <-ch, nil }))
	go func() { <-ch }()
	go plain(ch)
	go wg.Wait()
	wg.Go(func() { <-ch })
	time.AfterFunc(1, func() { <-ch })
	later(func() { <-ch })
	async.Await(co, future.Value(func() { <-ch }))
}

type request struct{ reply chan<- int }

func newRequest(reply chan<- int) request { return request{reply: reply} }

func buffers(_ *async.Co, r request, queue, closing chan int) {
	newRequest(make(chan int, 1))
	r.reply <- 1

	slots := make(chan struct{}, 4)
	slots <- struct{}{}
	<-slots
	defer func() { <-slots }()

	for len(queue) > 0 {
		<-queue
	}
	close(closing)
	for range closing {
	}
}

func take(ch chan int, wait bool) int {
	if !wait {
		return 0
	}
	return <-ch
}

func flushIf(file *os.File, fatal bool) {
	if fatal {
		file.Sync()
	}
}

func logTo(file *os.File) { file.WriteString("line") }

func helpersThatMayNotBlock(_ *async.Co, ch chan int, file *os.File) {
	take(ch, false)
	flushIf(file, false)
	logTo(file)
}
