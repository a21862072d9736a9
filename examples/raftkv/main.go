// Command raftkv is one node of a replicated key-value store, built on etcd's raft library.
// Its tests run the same code as real processes and on simulated hosts. See README.md.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"log"
	"net"
	"os"
	"os/signal"
	"slices"
	"strings"
	"syscall"

	"github.com/futures/futures/async"
	"github.com/futures/futures/executor"
)

// A config says where a node is, and where the others are.
type config struct {
	id     uint64   // its place in peers, from 1
	peers  []string // the addresses at which the nodes listen for each other
	listen string   // its address for clients
	dir    string   // the directory of its log
}

func (c config) check() error {
	switch {
	case len(c.peers) == 0:
		return errors.New("-peers is required")
	case c.id < 1 || c.id > uint64(len(c.peers)):
		return fmt.Errorf("-id must be from 1 to %d, the number of -peers", len(c.peers))
	case c.listen == "":
		return errors.New("-listen is required")
	case c.dir == "":
		return errors.New("-dir is required")
	}
	addresses := append([]string{c.listen}, c.peers...)
	for i, address := range addresses {
		if host, port, err := net.SplitHostPort(address); err != nil || host == "" || port == "" || port == "0" {
			return fmt.Errorf("address %q needs a host and a port, as in 127.0.0.1:7001", address)
		}
		if slices.Contains(addresses[:i], address) {
			return fmt.Errorf("address %q is given twice", address)
		}
	}
	return nil
}

func main() {
	var c config
	flag.Uint64Var(&c.id, "id", 0, "this node's place in -peers, from 1")
	flag.Func("peers", "the `addresses` at which all nodes listen for each other, separated by commas", func(s string) error {
		c.peers = strings.Split(s, ",")
		return nil
	})
	flag.StringVar(&c.listen, "listen", "", "the `address` at which this node listens for clients")
	flag.StringVar(&c.dir, "dir", "", "an existing `directory` for this node's log")
	flag.Parse()
	err := c.check()
	if flag.NArg() > 0 {
		err = fmt.Errorf("unexpected argument %q", flag.Arg(0))
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, "raftkv:", err)
		flag.Usage()
		os.Exit(2)
	}

	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	err = async.Exec(ctx, executor.New(), func(co *async.Co) error { return run(co, c) })
	if !errors.Is(err, context.Cause(ctx)) {
		log.Fatal(err)
	}
	stop()
}
