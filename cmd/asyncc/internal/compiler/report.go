package compiler

import (
	"bytes"
	"cmp"
	"fmt"
	"go/ast"
	"go/format"
	"go/token"
	"go/types"
	"slices"

	"github.com/futures/futures/internal/analysis/bodies"
)

// A Report is the verdict on one body, or one function that takes a *async.Co.
type Report struct {
	Pos     token.Position
	OnStack bool
	Text    string // such as "compiled, frame of 96 bytes" or "on a stack: ..."
}

func (c *compiler) reports() (all []Report) {
	add := func(n ast.Node, f *bodies.Func, stack string) {
		r := Report{Pos: c.fset.Position(n.Pos()), OnStack: stack != ""}
		switch size, known := c.frameSizes[f]; {
		case r.OnStack:
			r.Text = "on a stack: " + stack
		case f == nil:
			r.Text = "compiled, in another package"
		case !known:
			r.Text = "compiled, frame sized by its type arguments"
		default:
			r.Text = fmt.Sprintf("compiled, frame of %d bytes", size)
		}
		all = append(all, r)
	}
	for _, f := range c.Funcs {
		add(f.Node, f, f.Stack)
	}
	for _, l := range c.Launches {
		if l.Dynamic {
			all = append(all, Report{Pos: c.fset.Position(l.Body.Pos()), Text: fmt.Sprintf(
				"decided at run time: %s takes a stack unless its value is a compiled function", types.ExprString(l.Body))})
		} else if l.Func == nil || !l.Func.Launched {
			add(l.Body, l.Func, l.Stack())
		}
	}
	for e, v := range c.Values {
		if v.Stack() != "" && (v.Func == nil || v.Func.Stack == "" || v.Func != c.FuncAt(v.Func.Node)) { // or its function has said so
			add(e, v.Func, v.Stack())
		}
	}
	for n, why := range c.Indirect {
		add(n, nil, why)
	}
	slices.SortFunc(all, func(a, b Report) int {
		return cmp.Or(cmp.Compare(a.Pos.Filename, b.Pos.Filename), a.Pos.Line-b.Pos.Line, a.Pos.Column-b.Pos.Column, cmp.Compare(a.Text, b.Text))
	})
	return all
}

// Readable returns the code that Compile has generated for a file, formatted for people.
func Readable(src []byte) []byte {
	var plain []byte
	from := bytes.IndexByte(src, '\n') + 1 // the first line is a directive too
	for t := range tokens(src) {
		if t.isDirective() {
			plain, from = append(plain, src[from:t.offset]...), t.offset+len(t.text)
		}
	}
	plain = append(plain, src[from:]...)
	if formatted, err := format.Source(plain); err == nil {
		return formatted
	}
	return plain
}
