package main

import (
	"bytes"
	"fmt"
	"math"
	"strconv"
	"time"

	"github.com/futures/futures/async"
	"github.com/futures/futures/delay"
	"github.com/futures/futures/future"
)

type store struct {
	values  map[string]string
	expires map[string]time.Time
}

func newStore() *store { return &store{map[string]string{}, map[string]time.Time{}} }

func (s *store) get(key string, now time.Time) (string, bool) {
	if at, ok := s.expires[key]; ok && !now.Before(at) {
		s.remove(key)
	}
	v, ok := s.values[key]
	return v, ok
}

func (s *store) remove(key string) {
	delete(s.values, key)
	delete(s.expires, key)
}

// expire frees the keys that nobody asks for. Other tasks change the map while it
// yields, which is allowed in a range loop: they never run at the same time.
func (s *store) expire(period time.Duration) future.Future[future.Unit] {
	return async.Func(func(co *async.Co) future.Unit {
		for {
			async.Sleep(co, period)
			now := delay.Now(co.Context())
			for key := range s.expires {
				if s.get(key, now); co.Context().ShouldYield() {
					async.Await(co, future.Yield())
				}
			}
		}
	})
}

// execute runs one command, and appends the reply to out.
func (s *store) execute(out []byte, request [][]byte, now time.Time) []byte {
	switch name, args := string(bytes.ToLower(request[0])), request[1:]; {
	case name == "ping" && len(args) == 0:
		return append(out, "+PONG\r\n"...)
	case name == "ping" && len(args) == 1:
		return appendBulk(out, string(args[0]))
	case name == "get" && len(args) == 1:
		if v, ok := s.get(string(args[0]), now); ok {
			return appendBulk(out, v)
		}
		return append(out, "$-1\r\n"...)
	case name == "set" && len(args) >= 2:
		return s.set(out, string(args[0]), string(args[1]), args[2:], now)
	case name == "incr" && len(args) == 1:
		return s.incr(out, string(args[0]), now)
	case name == "del" && len(args) >= 1:
		var removed int64
		for _, key := range args {
			if _, ok := s.get(string(key), now); ok {
				s.remove(string(key))
				removed++
			}
		}
		return appendNumber(out, ':', removed)
	case name == "ping", name == "get", name == "set", name == "incr", name == "del":
		return appendError(out, "wrong number of arguments for '"+name+"' command")
	default:
		return appendError(out, fmt.Sprintf("unknown command %.64q", request[0]))
	}
}

func (s *store) set(out []byte, key, value string, options [][]byte, now time.Time) []byte {
	switch {
	case len(options) == 0:
		delete(s.expires, key)
	case len(options) == 2 && bytes.EqualFold(options[0], []byte("ex")):
		seconds, err := strconv.ParseInt(string(options[1]), 10, 64)
		if err != nil || seconds <= 0 || seconds > math.MaxInt64/int64(time.Second) {
			return appendError(out, "invalid expire time in 'set' command")
		}
		s.expires[key] = now.Add(time.Duration(seconds) * time.Second)
	default:
		return appendError(out, "syntax error")
	}
	s.values[key] = value
	return append(out, "+OK\r\n"...)
}

func (s *store) incr(out []byte, key string, now time.Time) []byte {
	text, ok := s.get(key, now)
	n, err := strconv.ParseInt(text, 10, 64)
	if ok && err != nil || n == math.MaxInt64 {
		return appendError(out, "value is not an integer or out of range")
	}
	s.values[key] = strconv.FormatInt(n+1, 10)
	return appendNumber(out, ':', n+1)
}
