package main

import (
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
)

// A compilation is one call of the Go compiler.
type compilation struct {
	tool  string
	given []string // the arguments, untouched
	flags []string // with response files expanded
	files []string // absolute

	path, lang, importcfg, output string
	std                           bool
}

func parseCompilation(tool string, given []string) (*compilation, error) {
	args, err := expand(tool, given)
	if err != nil {
		return nil, err
	}
	n := countFlags(args)
	c := &compilation{tool: tool, given: given, flags: args[:n], std: slices.Contains(args[:n], "-std")}
	c.path, c.lang, c.importcfg, c.output = c.flag("-p"), c.flag("-lang"), c.flag("-importcfg"), c.flag("-o")
	for _, file := range args[n:] {
		if file, err = filepath.Abs(file); err != nil {
			return nil, err
		}
		c.files = append(c.files, file)
	}
	return c, nil
}

// countFlags returns how many arguments come before the files, which under -overlay may have
// any suffix. Of the flags that the go command may put last, only -pack has no value.
func countFlags(args []string) int {
	n := len(args)
	for n > 0 && !strings.HasPrefix(args[n-1], "-") {
		n--
	}
	if n == 0 || n == len(args) || args[n-1] == "-pack" || strings.Contains(args[n-1], "=") || strings.HasSuffix(args[n], ".go") {
		return n
	}
	return n + 1
}

// flag returns the last value given to a flag, as -gcflags may repeat one.
func (c *compilation) flag(name string) (value string) {
	for i, arg := range c.flags {
		if v, ok := strings.CutPrefix(arg, name+"="); ok {
			value = v
		} else if arg == name && i+1 < len(c.flags) {
			value = c.flags[i+1]
		}
	}
	return value
}

// substitute writes the generated files, and returns arguments that name them in place of
// the originals.
//
// They go beside the compiler's output. The go command removes that folder, and always trims
// its random name from what the compiler records, so the build stays reproducible.
func (c *compilation) substitute(generated map[string][]byte) ([]string, error) {
	if len(generated) == 0 {
		return c.given, nil
	}
	dir := filepath.Join(filepath.Dir(c.output), "asyncc")
	args := slices.Clone(c.flags)
	for i, file := range c.files {
		if src, ok := generated[file]; ok {
			// The base name stays, because the compiler knows cgo's files by it.
			file = filepath.Join(dir, strconv.Itoa(i), filepath.Base(file))
			if err := writeFile(file, src); err != nil {
				return nil, err
			}
		}
		args = append(args, file)
	}
	// The new names may be too long for a command line that held the old ones.
	format, err := formatOf(c.tool)
	if err != nil {
		return nil, err
	}
	response := filepath.Join(dir, "args")
	return []string{"@" + response}, writeFile(response, []byte(format.join(args)))
}

func writeFile(path string, data []byte) error {
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		return err
	}
	return os.WriteFile(path, data, 0o666)
}
