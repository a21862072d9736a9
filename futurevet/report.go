package futurevet

import (
	"go/ast"
	"go/token"
	"strings"

	"golang.org/x/tools/go/analysis"
)

const directive = "//futurevet:ignore"

// report reports d, unless its first line or its file is marked as intended.
func report(pass *analysis.Pass, d analysis.Diagnostic) {
	switch reason, marked := markAt(pass, d.Pos); {
	case reason != "" || isFileMarked(pass, d.Pos):
		return
	case marked:
		d.Message += " (" + directive + " needs a reason)"
	}
	pass.Report(d)
}

// markAt finds the directive that covers the line of pos.
func markAt(pass *analysis.Pass, pos token.Pos) (reason string, marked bool) {
	line := func(p token.Pos) int { return pass.Fset.PositionFor(p, false).Line }
	for _, file := range pass.Files {
		if pos < file.FileStart || pos > file.FileEnd {
			continue
		}
		for _, group := range file.Comments {
			for _, c := range group.List {
				words := strings.Fields(c.Text)
				if words[0] != directive {
					continue
				}
				if at := line(c.Pos()); at == line(pos) || at == line(pos)-1 && !hasCode(file, at, line) {
					return strings.Join(words[1:], " "), true
				}
			}
		}
	}
	return "", false
}

// isFileMarked reports whether the file of pos turns this analyzer off, and says why.
func isFileMarked(pass *analysis.Pass, pos token.Pos) bool {
	for _, file := range pass.Files {
		if pos < file.FileStart || pos > file.FileEnd {
			continue
		}
		for _, group := range file.Comments {
			for _, c := range group.List {
				if words := strings.Fields(c.Text); len(words) > 2 && words[0] == directive+"-file" && words[1] == pass.Analyzer.Name {
					return true
				}
			}
		}
	}
	return false
}

// hasCode reports whether any code begins or ends on line n. A directive there
// is about that code, and must not hide a mistake on the next line.
func hasCode(file *ast.File, n int, line func(token.Pos) int) bool {
	for node := range ast.Preorder(file) {
		switch node.(type) {
		case *ast.CommentGroup, *ast.Comment:
		default:
			if line(node.Pos()) == n || line(node.End()) == n {
				return true
			}
		}
	}
	return false
}
