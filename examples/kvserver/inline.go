package main

import (
	"encoding/hex"
	"strings"
)

const blanks = " \t\r\v\f"

// parseInline splits a line into words. A word may end in a quoted part, which
// keeps its blanks.
func parseInline(buf []byte) (args []string, rest []byte, err error) {
	end, err := lineEnd(buf, '\n', "too big inline request")
	if err != nil {
		return nil, buf, err
	}
	text := string(buf[:end]) + " " // now a blank follows every word
	for {
		if text = strings.TrimLeft(text, blanks); text == "" {
			return args, buf[end+1:], nil
		}
		i := strings.IndexAny(text, " \t\r\"'") // in Redis, \v and \f do not end a word
		word := []byte(text[:i])
		if text = text[i:]; text[0] == '"' || text[0] == '\'' {
			word, text = appendUnquoted(word, text[1:], text[0])
			if text == "" || strings.IndexByte(blanks, text[0]) < 0 {
				return nil, buf, protocolError("unbalanced quotes in request")
			}
		}
		args = append(args, string(word))
	}
}

var escapes = map[byte]byte{'n': '\n', 'r': '\r', 't': '\t', 'b': '\b', 'a': '\a'}

// appendUnquoted appends text up to the closing quote, and returns what follows
// that, or "" if there is none. In single quotes, the only escape is \'.
func appendUnquoted(word []byte, text string, quote byte) (_ []byte, rest string) {
	for ; len(text) > 1; text = text[1:] {
		c := text[0]
		if c == quote {
			return word, text[1:]
		}
		if c == '\\' && (quote == '"' || text[1] == quote) {
			c, text = text[1], text[1:]
			if control, ok := escapes[c]; ok {
				c = control
			} else if c == 'x' && len(text) > 2 {
				if b, err := hex.DecodeString(text[1:3]); err == nil {
					c, text = b[0], text[2:]
				}
			}
		}
		word = append(word, c)
	}
	return word, ""
}
