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
	line := func(p token.Pos) int { return pass.Fset.PositionFor(p, false).Line }
	for _, file := range pass.Files {
		if d.Pos < file.FileStart || d.Pos > file.FileEnd {
			continue
		}
		for _, group := range file.Comments {
			for _, c := range group.List {
				words, at := strings.Fields(c.Text), line(c.Pos())
				marksFile := words[0] == directive+"-file" && len(words) > 2 && words[1] == pass.Analyzer.Name
				marksLine := words[0] == directive && (at == line(d.Pos) || at == line(d.Pos)-1 && !hasCode(file, at, line))
				if marksFile || marksLine && len(words) > 1 {
					return
				}
				if marksLine {
					d.Message += " (" + directive + " needs a reason)"
				}
			}
		}
	}
	pass.Report(d)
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
