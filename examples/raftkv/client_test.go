package main

import (
	"bufio"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/futures/futures/aio"
	"github.com/futures/futures/async"
	"github.com/futures/futures/sim"
	"github.com/futures/futures/sim/cluster"
	"github.com/futures/futures/stream"
)

// session sends input over one connection, and returns all the replies.
func session(co *async.Co, address, input string) (replies []string, err error) {
	conn, err := async.TryAwait(co, aio.Dial("tcp", address))
	if err != nil {
		return nil, err
	}
	defer conn.Drop()
	if _, err := async.TryAwait(co, conn.WriteAll([]byte(input))); err != nil {
		return nil, err
	}
	if err := conn.CloseWrite(); err != nil {
		return nil, err
	}
	for line, err := range stream.TryIter(co, conn.Frames(bufio.ScanLines, maxLine)) {
		if err != nil {
			return nil, err
		}
		replies = append(replies, string(line))
	}
	return replies, nil
}

func TestTheProtocol(t *testing.T) {
	const usage = `error want "get KEY" or "put KEY VALUE"`
	ex := sim.New(0)
	c := cluster.New(ex, cluster.Config{Strict: true})
	c.Start("n", func() job { return realNode(config{id: 1, peers: []string{"n:7000"}, listen: "n:8000", dir: "."}) })
	users := c.Start("users", nil)
	err := async.Exec(t.Context(), ex, func(co *async.Co) error {
		async.Sleep(co, time.Second)
		for _, c := range []struct {
			input string
			want  []string
		}{
			{"get k\nput k two  words\r\nget k\n", []string{"none", "ok", "value two  words"}},
			{"\nget\nget k v\nput k\ndel k\nget j\n", []string{usage, usage, usage, usage, usage, "none"}},
			{"put k \xff\n", []string{"error the request is not UTF-8"}},
			{"put k cut sho", []string{"error the request does not end with a newline"}},
			{strings.Repeat("k", maxLine), []string{"error " + bufio.ErrTooLong.Error()}},
			{"get k\n", []string{"value two  words"}},
		} {
			input := c.input
			got, err := async.TryAwait(co, async.Spawn(users, func(co *async.Co) ([]string, error) { return session(co, "n:8000", input) }))
			if err != nil || !slices.Equal(got, c.want) {
				t.Errorf("%.40q gave %q, %v; want %q", input, got, err, c.want)
			}
		}
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
}
