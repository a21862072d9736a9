package futurevet

import (
	"go/ast"
	"go/types"
	"slices"
	"strings"
)

// This file knows the calls that block or not, depending on the io.Reader behind them.

var (
	// readerArguments gives the position of the reader, for the functions that read from one.
	readerArguments = map[string]int{
		"io.ReadAll": 0, "io.ReadFull": 0, "io.ReadAtLeast": 0, "io.Copy": 1, "io.CopyN": 1, "io.CopyBuffer": 1,
		"fmt.Fscan": 0, "fmt.Fscanf": 0, "fmt.Fscanln": 0,
	}
	// readerMethods read from the reader that their receiver was made with.
	readerMethods = strings.Fields(`bufio.Scanner.Scan bufio.Reader.Read bufio.Reader.ReadByte bufio.Reader.ReadBytes
		bufio.Reader.ReadLine bufio.Reader.ReadRune bufio.Reader.ReadString encoding/json.Decoder.Decode`)
	// readerWrappers make such a receiver, or another reader, from their first argument.
	readerWrappers = strings.Fields("bufio.NewReader bufio.NewReaderSize bufio.NewScanner encoding/json.NewDecoder io.LimitReader")
)

// slowSource returns words such as "a file" if call is sure to read from one, and otherwise "".
func (c *code) slowSource(call *ast.CallExpr) string {
	name := c.calleeName(call)
	if i, ok := readerArguments[name]; ok && i < len(call.Args) {
		return c.sourceOf(call.Args[i])
	}
	if method, _ := c.Selection(call.Fun); method != nil && slices.Contains(readerMethods, name) {
		return c.sourceOf(method.X)
	}
	return ""
}

// sourceOf follows reader through wrappers, and through local variables that are set once.
func (c *code) sourceOf(reader ast.Expr) string {
	reader = ast.Unparen(reader)
	switch types.TypeString(c.Info.TypeOf(reader), nil) {
	case "*os.File":
		return "a file"
	case "*net.TCPConn", "*net.UnixConn":
		return "a connection"
	case "net.Conn":
		if !c.awaitingConns {
			return "a connection"
		}
	}
	if c.isFromToConn(reader) {
		return "a connection"
	}
	switch e := reader.(type) {
	case *ast.SelectorExpr:
		// A program that replaces a Body has usually read it into memory.
		if e.Sel.Name == "Body" && types.TypeString(c.Info.TypeOf(e.X), nil) == "*net/http.Response" && c.values[c.variable(e)] == nil {
			return "the body of a response"
		}
	case *ast.CallExpr:
		if slices.Contains(readerWrappers, c.calleeName(e)) {
			return c.sourceOf(e.Args[0])
		}
	case *ast.Ident:
		if v := localVar(c.Info, e); v != nil && v.Kind() == types.LocalVar && len(c.values[v]) == 1 && c.values[v][0].End() < e.Pos() {
			return c.sourceOf(c.values[v][0])
		}
	}
	return ""
}
