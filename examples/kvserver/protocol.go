package main

import (
	"bytes"
	"errors"
	"strconv"
)

const (
	maxRequest = 1 << 20
	maxLine    = 64 << 10
	maxArgs    = 1024
)

var errIncomplete = errors.New("the request is incomplete")

// After a protocolError there is no telling where the next request starts.
type protocolError string

func (e protocolError) Error() string { return "Protocol error: " + string(e) }

// parse splits the first request off buf: an array of bulk strings, or a line of
// words. The arguments point into buf. On an error, rest is buf.
func parse(buf []byte) (args [][]byte, rest []byte, err error) {
	if len(buf) > 0 && buf[0] == '*' {
		args, rest, err = parseArray(buf)
	} else {
		var text []byte
		if text, rest, err = line(buf); err == nil {
			args, err = parseInline(text)
		}
	}
	if err != nil {
		return nil, buf, err
	}
	return args, rest, nil
}

func parseArray(buf []byte) (args [][]byte, rest []byte, err error) {
	count, rest, err := length(buf, '*', maxArgs)
	for err == nil && len(args) < count {
		var size int
		switch size, rest, err = length(rest, '$', maxRequest); {
		case err != nil:
		case len(buf)-len(rest)+size > maxRequest:
			err = protocolError("the request is too big")
		case len(rest) < size+2:
			err = errIncomplete
		case string(rest[size:size+2]) != "\r\n":
			err = protocolError("a bulk string is longer than it says")
		default:
			args, rest = append(args, rest[:size]), rest[size+2:]
		}
	}
	return args, rest, err
}

// parseInline splits text at blanks. Quotes keep blanks in, and know no escapes.
func parseInline(text []byte) (args [][]byte, err error) {
	for {
		if text = bytes.TrimLeft(text, " \t"); len(text) == 0 {
			return args, nil
		}
		if len(args) == maxArgs {
			return nil, protocolError("too many arguments")
		}
		word, closed := text, false
		if text[0] == '"' || text[0] == '\'' {
			if word, text, closed = bytes.Cut(text[1:], text[:1]); !closed {
				return nil, protocolError("unbalanced quotes")
			}
		} else if end := bytes.IndexAny(text, " \t"); end >= 0 {
			word, text = text[:end], text[end:]
		} else {
			text = nil
		}
		args = append(args, word)
	}
}

func line(buf []byte) (text, rest []byte, err error) {
	end := bytes.IndexByte(buf[:min(len(buf), maxLine)], '\n')
	switch {
	case end >= 0:
		return bytes.TrimSuffix(buf[:end], []byte("\r")), buf[end+1:], nil
	case len(buf) >= maxLine:
		return nil, nil, protocolError("the line is too long")
	}
	return nil, nil, errIncomplete
}

// length reads a line such as "$5".
func length(buf []byte, prefix byte, most int) (n int, rest []byte, err error) {
	text, rest, err := line(buf)
	if err != nil {
		return 0, nil, err
	}
	if len(text) > 0 && text[0] == prefix {
		if n, err := strconv.Atoi(string(text[1:])); err == nil && 0 <= n && n <= most {
			return n, rest, nil
		}
	}
	return 0, nil, protocolError("expected " + string(prefix) + " and a length up to " + strconv.Itoa(most))
}

func appendError(out []byte, message string) []byte {
	return append(append(append(out, "-ERR "...), message...), "\r\n"...)
}

func appendNumber(out []byte, prefix byte, n int64) []byte {
	return append(strconv.AppendInt(append(out, prefix), n, 10), "\r\n"...)
}

func appendBulk(out []byte, s string) []byte {
	return append(append(appendNumber(out, '$', int64(len(s))), s...), "\r\n"...)
}
