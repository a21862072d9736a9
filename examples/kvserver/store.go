package main

import (
	"math"
	"strconv"
	"strings"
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
	return async.Proc(func(co *async.Co) {
		for {
			async.Sleep(co, period)
			now := delay.Now(co.Context())
			for key := range s.expires {
				s.get(key, now)
				if co.Context().ShouldYield() {
					async.Await(co, future.Yield())
				}
			}
		}
	})
}

// execute runs one command, and appends the reply to out.
func (s *store) execute(out []byte, request []string, now time.Time) []byte {
	switch name, args := lower(request[0]), request[1:]; {
	case name == "ping" && len(args) == 0:
		return append(out, "+PONG\r\n"...)
	case name == "ping" && len(args) == 1:
		return appendBulk(out, args[0])
	case name == "get" && len(args) == 1:
		if v, ok := s.get(args[0], now); ok {
			return appendBulk(out, v)
		}
		return append(out, "$-1\r\n"...)
	case name == "set" && len(args) >= 2:
		return s.set(out, args[0], args[1], args[2:], now)
	case name == "incr" && len(args) == 1:
		return s.incr(out, args[0], now)
	case name == "del" && len(args) >= 1:
		var removed int64
		for _, key := range args {
			if _, ok := s.get(key, now); ok {
				s.remove(key)
				removed++
			}
		}
		return appendNumber(out, ':', removed)
	case name == "ping", name == "get", name == "set", name == "incr", name == "del":
		return appendError(out, "wrong number of arguments for '"+name+"' command")
	default:
		return appendError(out, unknownCommand(request[0], args))
	}
}

const notInteger = "value is not an integer or out of range"

func (s *store) set(out []byte, key, value string, options []string, now time.Time) []byte {
	for i := 0; i < len(options); i += 2 {
		if lower(beforeNUL(options[i])) != "ex" || i+1 == len(options) {
			return appendError(out, "syntax error")
		}
	}
	if len(options) == 0 {
		delete(s.expires, key)
	} else {
		seconds, ok := parseInt(options[len(options)-1]) // the last EX wins
		if !ok {
			return appendError(out, notInteger)
		}
		// Redis counts milliseconds since 1970. A Duration ends after 292 years.
		if seconds <= 0 || seconds > (math.MaxInt64-now.UnixMilli())/1000 {
			return appendError(out, "invalid expire time in 'set' command")
		}
		s.expires[key] = now.Add(min(time.Duration(seconds), math.MaxInt64/time.Second) * time.Second)
	}
	s.values[key] = value
	return append(out, "+OK\r\n"...)
}

func (s *store) incr(out []byte, key string, now time.Time) []byte {
	text, exists := s.get(key, now)
	n, ok := parseInt(text)
	switch {
	case exists && !ok:
		return appendError(out, notInteger)
	case n == math.MaxInt64:
		return appendError(out, "increment or decrement would overflow")
	}
	s.values[key] = strconv.FormatInt(n+1, 10)
	return appendNumber(out, ':', n+1)
}

// unknownCommand quotes as much of a request as Redis does.
func unknownCommand(name string, args []string) string {
	const most = 128
	clip := func(s string, n int) string { return beforeNUL(s[:min(len(s), n)]) }
	quoted := ""
	for i := 0; i < len(args) && len(quoted) < most; i++ {
		quoted += "'" + clip(args[i], most-len(quoted)) + "' "
	}
	return "unknown command '" + clip(name, most) + "', with args beginning with: " + quoted
}

// beforeNUL returns what Redis sees where it takes s for a C string.
func beforeNUL(s string) string {
	s, _, _ = strings.Cut(s, "\x00")
	return s
}

// lower changes ASCII letters only. With strings.ToLower, PİNG would be a command.
func lower(s string) string {
	b := []byte(s)
	for i, c := range b {
		if 'A' <= c && c <= 'Z' {
			b[i] += 'a' - 'A'
		}
	}
	return string(b)
}
