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
		if d.offset < p.Offset && !joinsDirectives {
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

// joinsDirectives tells whether the Go compiler joins a relative name in a directive to the
// folder of the file that it reads. Package token always does.
var joinsDirectives = version.Compare(runtime.Version(), "go1.27") >= 0

// directivesOf returns the names in src as they are written.
func directivesOf(src []byte) (list []directive) {
	for t := range tokens(src) {
		m := directivePattern.FindStringSubmatch(t.text)
		if m != nil && m[1] != "" && (t.isDirective() || t.offset == 0 || src[t.offset-1] == '\n') {
			list = append(list, directive{t.offset, m[1]})
		}
	}
	return list
}

// anchorDirectives joins the relative names in the directives of src to dir.
func anchorDirectives(src []byte, dir string) []byte {
	dir += string(filepath.Separator)
	for _, d := range slices.Backward(directivesOf(src)) {
		endsComment := src[d.offset+1] == '*' && strings.Contains(dir, "*/")
		if !filepath.IsAbs(d.filename) && !endsComment {
			src = slices.Insert(src, d.offset+len("//line "), []byte(dir)...)
		}
	}
	return src
}
