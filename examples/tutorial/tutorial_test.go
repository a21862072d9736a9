//go:build unix

// Package tutorial_test checks that each step prints what docs/tutorial.md says.
package tutorial_test

import (
	"bufio"
	"fmt"
	"io"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/futures/futures/internal/tests/exectest"
)

const root = "../.."

// varying matches what differs between runs or machines: ports, a test's time and a frame's size.
var varying = regexp.MustCompile(`127\.0\.0\.1:\d+|\d+\.\d\d+s|\(cached\)|\d+ bytes`)

func steady(text string) string { return varying.ReplaceAllString(text, "#") }

// wantShown checks that text is a whole block of the page, in which a line of ... stands for any lines.
func wantShown(t *testing.T, text string) {
	t.Helper()
	page, err := os.ReadFile(root + "/docs/tutorial.md")
	exectest.Is(t, err, nil)
	for _, block := range regexp.MustCompile("(?s)```text\n(.*?)```").FindAllStringSubmatch(string(page), -1) {
		pattern := strings.ReplaceAll(regexp.QuoteMeta(steady(block[1])), `\.\.\.`+"\n", `(.*\n)*`)
		if regexp.MustCompile("^" + pattern + "$").MatchString(steady(text)) {
			return
		}
	}
	t.Errorf("the tutorial does not show:\n%s", text)
}

// build builds every step with one command, and returns the folder of the programs.
func build(t *testing.T) string {
	sources, err := filepath.Glob("*/*.go")
	exectest.Is(t, err, nil)
	for _, name := range sources { // so that the test cache notices a change
		_, err := os.Stat(name)
		exectest.Is(t, err, nil)
	}
	bin := t.TempDir()
	if out, err := exec.Command("go", "build", "-o", bin, "./...").CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	return bin
}

// converse runs a server and asks it for items. It returns the dialogue, and what the server
// printed: its address, and then as many lines as logged says.
func converse(t *testing.T, program string, logged int, items ...string) (dialogue, printed string) {
	server := exec.CommandContext(t.Context(), program)
	pipe, err := server.StdoutPipe()
	exectest.Is(t, err, nil)
	exectest.Is(t, server.Start(), nil)
	line := func(r *bufio.Reader) string {
		text, err := r.ReadString('\n')
		exectest.Is(t, err, nil)
		return text
	}
	stdout := bufio.NewReader(pipe)
	printed = line(stdout)
	conn, err := net.Dial("tcp", strings.TrimSpace(strings.TrimPrefix(printed, "listening on")))
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = conn.Close() }()
	replies := bufio.NewReader(conn)
	for _, item := range items {
		fmt.Fprintln(conn, item)
		dialogue += item + "\n" + line(replies)
	}
	for range logged {
		printed += line(stdout)
	}
	exectest.Is(t, server.Process.Signal(os.Interrupt), nil)
	_, err = replies.ReadByte()
	exectest.Is(t, err, io.EOF)
	exectest.Is(t, server.Wait(), nil)
	return dialogue, printed
}

func TestLongEachProgramPrintsWhatThePageShows(t *testing.T) {
	bin := build(t)
	prompt := func(step string) string { return "$ go run ./examples/tutorial/" + step + "\n" }
	for _, step := range []string{"01-await", "02-fanout", "03-timeout", "04-cancel", "05-blocking"} {
		out, err := exec.Command(filepath.Join(bin, step)).CombinedOutput()
		exectest.Is(t, err, nil)
		wantShown(t, prompt(step)+string(out))
	}

	dialogue, printed := converse(t, filepath.Join(bin, "06-serve"), 0, "kettle", "piano")
	wantShown(t, prompt("06-serve")+printed)
	wantShown(t, dialogue)

	dialogue, printed = converse(t, filepath.Join(bin, "08-executor"), 1, "kettle")
	wantShown(t, prompt("08-executor")+printed)
	exectest.Equal(t, dialogue, "kettle\n33 from south\n")

	dialogue, _ = converse(t, filepath.Join(bin, "09-seed"), 0, "kettle")
	exectest.Equal(t, dialogue, "kettle\n28 from south\n")

	dialogue, _ = converse(t, filepath.Join(bin, "10-future"), 0, "kettle", "kettle")
	wantShown(t, dialogue)
}

func TestLongEachToolPrintsWhatThePageShows(t *testing.T) {
	for _, args := range []string{
		"run ./cmd/asyncc explain ./examples/tutorial/06-serve",
		"test -tags failing ./examples/tutorial/09-seed",
		"test ./examples/tutorial/10-future",
	} {
		t.Run(args, func(t *testing.T) {
			cmd := exec.Command("go", strings.Fields(args)...)
			cmd.Dir = root
			out, _ := cmd.Output() // one of them is meant to fail, and the page shows which
			wantShown(t, "$ go "+args+"\n"+string(out))
		})
	}
}
