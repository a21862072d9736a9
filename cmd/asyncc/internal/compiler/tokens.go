package compiler

import (
	"go/scanner"
	"go/token"
	"iter"
	"strings"
)

// A lexeme is a token or a comment.
type lexeme struct {
	file   *token.File
	offset int
	kind   token.Token
	text   string
}

// tokens yields those of src, so that a word in a string or a comment is never taken for code.
func tokens(src []byte) iter.Seq[lexeme] {
	return func(yield func(lexeme) bool) {
		var s scanner.Scanner
		file := token.NewFileSet().AddFile("", -1, len(src))
		s.Init(file, src, nil, scanner.ScanComments)
		for pos, kind, text := s.Scan(); kind != token.EOF; pos, kind, text = s.Scan() {
			if !yield(lexeme{file, file.Offset(pos), kind, text}) {
				return
			}
		}
	}
}

// isDirective reports whether t is a line directive of the kind that goes inside a line.
func (t lexeme) isDirective() bool {
	return t.kind == token.COMMENT && strings.HasPrefix(t.text, "/*line ")
}
