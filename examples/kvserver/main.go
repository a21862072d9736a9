// Command kvserver is a small server of the Redis protocol: PING, GET, SET with
// EX, DEL and INCR, pipelined or inline. One executor runs all of it, so its map
// needs no lock. Each client is one async body, and an idle one holds no buffer. Built
// with asyncc, it holds no stack either.
//
// Its replies, errors included, are those of redis-server 7.0 byte for byte,
// except for these limits:
//
//   - Every other command is unknown, and every other option of SET is a syntax
//     error. Keys live in memory only, and nothing bounds their number.
//   - A client may send requests without reading until 64 MiB of replies are
//     waiting. The server then pauses that client's requests. If it can send
//     nothing for a second, it logs why and closes the connection.
//   - A request may be 64 MiB long, and a line 64 KiB. A longer one gets a protocol
//     error and a close.
//   - A NUL byte in a line is an ordinary byte. Redis never finds the end of such
//     a line.
//   - A client that neither sends nor reads for the time given by -idle is closed.
package main

import (
	"context"
	"flag"
	"log"
	"os"
	"os/signal"
	"syscall"
	"time"

	"github.com/futures/futures/aio"
)

func main() {
	addr := flag.String("addr", "127.0.0.1:6379", "the address to listen on")
	idle := flag.Duration("idle", 5*time.Minute, "how long a client may keep the server waiting")
	flag.Parse()
	if *idle <= 0 || flag.NArg() > 0 {
		log.Fatal("usage: kvserver [-addr host:port] [-idle positive-duration]")
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	l, err := aio.Listen("tcp", *addr)
	if err == nil {
		log.Print("listening on ", l.Addr())
		err = serve(ctx, l, *idle)
	}
	stop()
	if err != nil {
		log.Fatal(err)
	}
	log.Print("stopped")
}
