package main

import (
	"bufio"
	"errors"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/futures/futures/aio"
	"github.com/futures/futures/async"
	"github.com/futures/futures/delay"
	"github.com/futures/futures/future"
	"github.com/futures/futures/stream"
)

const (
	requestTimeout = time.Second
	maxLine        = 64 << 10
)

// A command is a get or a put. It is kept in the log as JSON.
type command struct {
	ID         uint64
	Put        bool
	Key, Value string
}

// A store carries out commands.
type store interface {
	// execute gives the value that the key has after c, or "" if it has none. After an
	// error, c has had no effect. If the future is dropped, c may still take effect.
	execute(c command) future.Future[future.Result[string]]
}

// converse answers each line from a client with a line.
func converse(co *async.Co, conn *aio.Conn, s store) error {
	for line, err := range stream.TryIter(co, conn.Frames(splitLine, maxLine)) {
		var reply string
		if err != nil {
			reply = "error " + err.Error() // and the stream ends
		} else {
			reply = answer(co, s, string(line))
		}
		if _, err := async.TryAwait(co, conn.WriteAll([]byte(reply+"\n"))); err != nil {
			return err
		}
	}
	return nil
}

// splitLine is bufio.ScanLines, except that it refuses a last line with no newline,
// which may be a put that was cut short.
func splitLine(data []byte, atEOF bool) (size int, line []byte, err error) {
	size, line, err = bufio.ScanLines(data, false)
	if size == 0 && atEOF && len(data) > 0 {
		err = errors.New("the request does not end with a newline")
	}
	return size, line, err
}

func answer(co *async.Co, s store, line string) string {
	c, err := parse(line)
	if err != nil {
		return "error " + err.Error()
	}
	value, err := async.TryAwait(co, delay.TryTimeout(requestTimeout, s.execute(c)))
	switch {
	case errors.Is(err, delay.ErrTimeout):
		return "timeout"
	case err != nil:
		return "error " + err.Error()
	case c.Put:
		return "ok"
	case value == "":
		return "none"
	}
	return "value " + value
}

func parse(line string) (command, error) {
	verb, rest, _ := strings.Cut(line, " ")
	key, value, _ := strings.Cut(rest, " ")
	switch {
	case !utf8.ValidString(line):
		return command{}, errors.New("the request is not UTF-8")
	case verb == "get" && key != "" && value == "":
		return command{Key: key}, nil
	case verb == "put" && key != "" && value != "":
		return command{Put: true, Key: key, Value: value}, nil
	}
	return command{}, errors.New(`want "get KEY" or "put KEY VALUE"`)
}
