package compiler

import (
	"path/filepath"
	"strings"
	"testing"
)

func TestOnlyRelativeDirectivesAreAnchored(t *testing.T) {
	dir := t.TempDir() + string(filepath.Separator)
	// A ? is where the folder must be added, and a ! is where the source has it already.
	const text = `package p
//line ?grammar.y:8
var a = /*line ?../b.y:1:2*/ 1 + /*line :3:4*/ 2 //line trailing.y:5
//line !absolute.y:6
var b = "/*line quoted.y:7*/"`
	src, want := strings.NewReplacer("?", "", "!", dir).Replace(text), strings.NewReplacer("?", dir, "!", dir).Replace(text)
	if got := string(anchorDirectives([]byte(src), filepath.Clean(dir))); got != want {
		t.Errorf("got:\n%s\nwant:\n%s", got, want)
	}
}
