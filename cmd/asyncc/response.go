package main

import (
	"fmt"
	"go/version"
	"os"
	"os/exec"
	"regexp"
	"strings"
)

// A responseFormat is the way in which a response file holds a list of arguments.
type responseFormat struct {
	encode func(arg string) string
	split  func(text string) []string
}

func (f responseFormat) join(args []string) string {
	var lines strings.Builder
	for _, arg := range args {
		lines.WriteString(f.encode(arg) + "\n")
	}
	return lines.String()
}

// Up to Go 1.26, a line is one argument. Since then, arguments are quoted as in a shell.
var (
	lineFormat  = responseFormat{strings.NewReplacer(`\`, `\\`, "\n", `\n`).Replace, splitLines}
	shellFormat = responseFormat{func(arg string) string { return "'" + strings.ReplaceAll(arg, "'", `'\''`) + "'" }, splitWords}
)

var release = regexp.MustCompile(`go1\.\d+`)

// formatOf asks a compiler for its version, which need not be the one that built asyncc.
func formatOf(tool string) (responseFormat, error) {
	out, err := exec.Command(tool, "-V").Output()
	if err != nil {
		return responseFormat{}, fmt.Errorf("asking for the compiler's version: %w", err)
	}
	if version.Compare(string(release.Find(out)), "go1.27") < 0 {
		return lineFormat, nil
	}
	return shellFormat, nil
}

func splitLines(text string) (args []string) {
	unescaper := strings.NewReplacer(`\\`, `\`, `\n`, "\n", "\r", "")
	for line := range strings.SplitSeq(strings.TrimSpace(text), "\n") {
		args = append(args, unescaper.Replace(line))
	}
	return args
}

// A word is made of parts: text in single or double quotes, an escape, or a plain character.
const partPattern = `(?s:'[^']*'|"(?:\\.|[^"\\])*"|\\\r\n|\\.|[^ \t\r\n'"\\])`

var (
	part = regexp.MustCompile(partPattern)
	word = regexp.MustCompile(partPattern + "+")
)

func splitWords(text string) (args []string) {
	unescaper := strings.NewReplacer(`\\`, `\`, `\"`, `"`, `\$`, "$", "\\`", "`", "\\\n", "", "\\\r\n", "")
	for _, w := range word.FindAllString(text, -1) {
		arg := part.ReplaceAllStringFunc(w, func(p string) string {
			switch {
			case p[0] == '\'':
				return p[1 : len(p)-1]
			case p[0] == '"':
				return unescaper.Replace(p[1 : len(p)-1])
			case strings.HasSuffix(p, "\n"): // the line is continued
				return ""
			}
			return strings.TrimPrefix(p, `\`)
		})
		if arg != "" || strings.ContainsAny(w, `'"`) {
			args = append(args, arg)
		}
	}
	return args
}

// expand replaces each argument of the form @file with the arguments in that response file.
func expand(tool string, args []string) (all []string, err error) {
	for _, arg := range args {
		file, ok := strings.CutPrefix(arg, "@")
		if !ok {
			all = append(all, arg)
			continue
		}
		data, err := os.ReadFile(file)
		if err != nil {
			return nil, err
		}
		format, err := formatOf(tool)
		if err != nil {
			return nil, err
		}
		inner, err := expand(tool, format.split(string(data)))
		if err != nil {
			return nil, err
		}
		all = append(all, inner...)
	}
	return all, nil
}
