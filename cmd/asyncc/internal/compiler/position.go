package compiler

import (
	"fmt"
	"go/token"
	"go/version"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strings"
)

// at returns the directive that gives what follows it the position pos.
func (c *compiler) at(pos token.Pos) string {
	p := c.fset.Position(pos)
	for _, d := range slices.Backward(c.directives) {
		if d.offset < p.Offset {
			p.Filename = d.filename
			break
		}
	}
	if strings.Contains(p.Filename, "*/") { // it would end the comment; with no name, the last one holds
		p.Filename = ""
	}
	return fmt.Sprintf("/*line %s:%d:%d*/", p.Filename, p.Line, max(p.Column, 1))
}

const nowhereFile = "<asyncc>"

// nowhere is at for code that is on the stack when a panic reaches a deferred call. With no line
// of the program's, it cannot be taken for the place that panicked.
func (c *compiler) nowhere() string {
	name := filepath.Join(filepath.Dir(c.base.Name()), nowhereFile)
	if strings.Contains(name, "*/") { // at could not bring the file's own name back
		return ""
	}
	return "/*line " + name + ":1:1*/"
}

// A directive is a line directive of the source that names a file.
type directive struct {
	offset   int
	filename string
}

var directivePattern = regexp.MustCompile(`^/[/*]line (.*?):\d+(?::\d+)?(?:\*/)?$`)

// directivesOf returns the names in src as they are written. Package token joins a relative one
// to the file's folder, but the Go compiler does so only from version 1.27 on.
func directivesOf(src []byte) (list []directive) {
	if version.Compare(runtime.Version(), "go1.27") >= 0 {
		return nil
	}
	for t := range tokens(src) {
		m := directivePattern.FindStringSubmatch(t.text)
		if m != nil && m[1] != "" && (t.isDirective() || t.offset == 0 || src[t.offset-1] == '\n') {
			list = append(list, directive{t.offset, m[1]})
		}
	}
	return list
}
