package blocking

import (
	"context"
	"database/sql"
	"net"
	"net/http"
	"os"
	"os/exec"
	"sync"
	"time"

	"github.com/futures/futures/async"
	"github.com/futures/futures/bridge"
	"github.com/futures/futures/future"
	"github.com/futures/futures/futurevet/testdata/blocking/store"
	"github.com/futures/futures/stream"
	"github.com/futures/futures/task"
)

func channels(_ *async.Co, ctx context.Context, ch chan int) {
	ch <- 1        // want "a send on a Go channel blocks the executor; await bridge.Send"
	<-ch           // want "a receive from a Go channel blocks the executor; await the Recv of a bridge.Receiver"
	<-ctx.Done()   // want "await bridge.Done"
	for range ch { // want "a range over a Go channel"
	}
	select { // want "a select with no default"
	case ch <- 1:
	case v := <-ch:
		println(v)
	}
	select {
	case ch <- <-ch: // want "a receive"
	default:
		<-ch // want "a receive"
	}
	go println(<-ch) // want "a receive"

	unbuffered, buffered := make(chan int, 0), make(chan int, 1)
	unbuffered <- 1 // want "a send"
	<-buffered      // want "a receive"
}

func waits(_ *async.Co, wg *sync.WaitGroup, cond *sync.Cond) {
	defer wg.Wait()            // want "sync.WaitGroup.Wait blocks"
	cond.Wait()                // want "await a lock.Notify"
	exec.Command("true").Run() // want "exec.Cmd.Run blocks"
}

func inputAndOutput(_ *async.Co, db *sql.DB, conn net.Conn, tcp *net.TCPConn, file *os.File) {
	os.ReadFile("name")        // want "os.ReadFile blocks the executor; use package aio"
	file.Write(nil)            // want "os.File.Write blocks"
	os.Stdin.Read(nil)         // want "os.File.Read blocks"
	conn.Read(nil)             // want "net.Conn.Read blocks"
	tcp.Write(nil)             // want "net.Conn.Write blocks"
	http.DefaultClient.Do(nil) // want "http.Client.Do blocks the executor; move it into bridge.Do"
	db.QueryRow("SELECT 1")    // want "sql.DB.QueryRow blocks"
}

func ourOwn(_ *async.Co, ctx context.Context, ex task.Executor, f future.Future[future.Result[int]], h *task.JoinHandle[int]) {
	task.Run(ctx, ex, f)                    // want "task.Run blocks the executor; await the future"
	task.TryRun[int](ctx, ex, f)            // want "task.TryRun blocks"
	async.Exec(ctx, ex, func(*async.Co) {}) // want "async.Exec blocks"
	bridge.Block(ctx, f)                    // want "bridge.Block blocks"
	bridge.TryCall(ctx, ex, f)              // want "bridge.TryCall blocks"
	h.Wait(ctx)                             // want "task.JoinHandle.Wait blocks the executor; await the handle"
}

type source struct{ ch chan int }

func (s *source) Poll(*future.Context) future.Poll[int] {
	return future.Ready(<-s.ch) // want "a receive"
}

func (s *source) PollNext(*future.Context) future.Poll[future.Option[int]] {
	return future.Ready(future.Some(<-s.ch)) // want "a receive"
}

func (s *source) next() int { return <-s.ch }

func callbacks(s *source) []any {
	return []any{
		async.Func(func(*async.Co) int { return <-s.ch }),                                       // want "a receive"
		future.PollFunc(func(*future.Context) future.Poll[int] { return future.Ready(<-s.ch) }), // want "a receive"
		future.Lazy(func() int { return <-s.ch }),                                               // want "a receive"
		stream.Map(s, func(int) int { return <-s.ch }),                                          // want "a receive"
		future.Lazy(s.next), // want "s.next blocks the executor in a receive from a Go channel; call it in bridge.Do"
	}
}

func closures(_ *async.Co, ch chan int) {
	defer func() { <-ch }()            // want "a receive"
	next := func() int { return <-ch } // want "a receive"
	next()
	shared := func() { time.Sleep(1) }
	go shared()
	shared() // want "shared blocks the executor in time.Sleep"
}

func fetch(url string) (*http.Response, error) {
	request, err := http.NewRequest("GET", url, nil)
	if err != nil {
		return nil, err
	}
	return http.DefaultClient.Do(request)
}

func ping() { fetch("/ping") }

func pause(_ *async.Co) { time.Sleep(1) } // want "time.Sleep blocks"

func helpers(co *async.Co, s *store.Store) {
	ping()    // want "ping blocks the executor in http.Client.Do; move it into bridge.Do"
	s.Clear() // want "s.Clear blocks the executor in sql.DB.Exec"
	s.Open()
	pause(co)
}
