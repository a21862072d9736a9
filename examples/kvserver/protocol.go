package main

import (
	"bytes"
	"errors"
	"math"
	"strconv"
	"strings"
)

const (
	maxRequest = 64 << 20
	maxBulk    = 512 << 20 // beyond this, Redis calls a length invalid
	maxLine    = 64 << 10
)

var errIncomplete = errors.New("the request is incomplete")

// After a protocolError there is no telling where the next request starts.
type protocolError string

func (e protocolError) Error() string { return "Protocol error: " + string(e) }

// A parser remembers an array that has partly arrived, so as to read it only once.
type parser struct {
	args    []string
	missing int64 // how many elements are still to come
	size    int   // the bytes of those that came
}

// parse splits the first request off buf: an array of bulk strings, or a line of
// words. An empty request has no arguments. After errIncomplete, call it again with
// rest and more input.
func (p *parser) parse(buf []byte) (args []string, rest []byte, err error) {
	if p.missing == 0 {
		if len(buf) == 0 || buf[0] != '*' {
			return parseInline(buf)
		}
		text, rest, err := header(buf, "too big mbulk count string")
		if err != nil {
			return nil, buf, err
		}
		count, ok := parseInt(text)
		if !ok || count > math.MaxInt32 {
			return nil, buf, protocolError("invalid multibulk length")
		}
		p.missing, buf = max(count, 0), rest
	}
	for ; p.missing > 0; p.missing-- {
		arg, rest, err := parseBulk(buf, maxRequest-p.size)
		if err != nil {
			return nil, buf, err
		}
		p.args, p.size, buf = append(p.args, arg), p.size+len(buf)-len(rest), rest
	}
	args, *p = p.args, parser{}
	return args, buf, nil
}

// parseBulk reads a string such as "$2\r\nhi\r\n", of at most room bytes. Like
// Redis, it skips the last two bytes without a look.
func parseBulk(buf []byte, room int) (arg string, rest []byte, err error) {
	text, rest, err := header(buf, "too big bulk count string")
	switch size, ok := parseInt(text); {
	case err != nil:
		return "", nil, err
	case buf[0] != '$':
		return "", nil, protocolError("expected '$', got '" + string(buf[:1]) + "'")
	case !ok || size < 0 || size > maxBulk:
		return "", nil, protocolError("invalid bulk length")
	case int(size) > room:
		return "", nil, protocolError("the request is longer than 64 MiB")
	case len(rest) < int(size)+2:
		return "", nil, errIncomplete
	default:
		return string(rest[:size]), rest[size+2:], nil
	}
}

// header reads a line such as "$2\r\n", and returns the text after its first byte.
// Like Redis, it takes whatever follows the \r for a \n.
func header(buf []byte, tooLong protocolError) (text string, rest []byte, err error) {
	end, err := lineEnd(buf, '\r', tooLong)
	if err != nil {
		return "", nil, err
	}
	if len(buf) < end+2 {
		return "", nil, errIncomplete
	}
	return string(buf[min(1, end):end]), buf[end+2:], nil
}

func lineEnd(buf []byte, last byte, tooLong protocolError) (int, error) {
	switch end := bytes.IndexByte(buf[:min(len(buf), maxLine+1)], last); {
	case end >= 0:
		return end, nil
	case len(buf) > maxLine:
		return 0, tooLong
	}
	return 0, errIncomplete
}

// parseInt accepts a number only in the form that it is printed in: not 007, +5 or -0.
func parseInt(s string) (int64, bool) {
	n, err := strconv.ParseInt(s, 10, 64)
	return n, err == nil && strconv.FormatInt(n, 10) == s
}

var oneLine = strings.NewReplacer("\r", " ", "\n", " ")

func appendError(out []byte, message string) []byte {
	return append(append(append(out, "-ERR "...), oneLine.Replace(message)...), "\r\n"...)
}

func appendNumber(out []byte, prefix byte, n int64) []byte {
	return append(strconv.AppendInt(append(out, prefix), n, 10), "\r\n"...)
}

func appendBulk(out []byte, s string) []byte {
	return append(append(appendNumber(out, '$', int64(len(s))), s...), "\r\n"...)
}
