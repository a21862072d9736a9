//go:build !js

package project_test

import (
	"go/parser"
	"go/token"
	"io/fs"
	"os/exec"
	"path"
	"slices"
	"strings"
	"testing"

	"github.com/futures/futures/internal/tests/exectest"
)

const module = "github.com/futures/futures/"

// These sets keep the list below short.
const (
	leaves    = "internal/leaf/* "
	contracts = leaves + "waker future task delay "
	// A package that has only these can do nothing that a user's future cannot.
	exportedContext = contracts + "internal/rt/line "
	scheduler       = leaves + "waker internal/rt/poll internal/rt/timer internal/rt/sched "
	simulated       = "internal/simulated/* "
	public          = "waker future task delay async bridge stream channel lock limit batch aio aio/ws " +
		"executor channelexec goexec sim sim/cluster sim/simtest reach futuretest taskdump "
)

// mayImport lists all that each package may import, besides the standard library. Tests may
// import anything. A * stands for one element of a path, or a part of one.
var mayImport = map[string]string{
	".": "",

	"internal/leaf/*":      "internal/leaf/panics",
	"internal/rt/coro":     "",
	"internal/rt/timer":    "waker",
	"internal/rt/poll":     leaves + "waker internal/rt/timer",
	"internal/rt/sched":    scheduler + "internal/diag/site internal/diag/observer",
	"internal/rt/loop":     scheduler,
	"internal/rt/line":     leaves + "waker future",
	"internal/rt/proxy":    leaves + simulated + "waker future",
	"internal/diag/*":      scheduler + "future internal/diag/*",
	"internal/simulated/*": leaves + simulated + "waker future internal/rt/poll internal/rt/timer",

	"waker":  "",
	"future": leaves + "waker internal/rt/poll internal/diag/site internal/diag/escape internal/diag/names internal/diag/observer",
	"task":   scheduler + simulated + "future internal/rt/line internal/diag/*",
	"delay":  contracts + simulated + "internal/rt/poll internal/rt/timer internal/diag/names",
	"reach":  leaves + "future internal/simulated/virtual",
	"async":  contracts + "internal/rt/poll internal/rt/coro internal/diag/site internal/diag/names internal/diag/observer",
	"bridge": exportedContext + scheduler + simulated + "internal/rt/loop internal/rt/proxy internal/diag/names",

	"stream":  exportedContext + "async bridge golang.org/x/exp/constraints",
	"channel": exportedContext,
	"lock":    exportedContext,
	"limit":   exportedContext + "golang.org/x/time/rate",
	"batch":   exportedContext,

	"channelexec": contracts,
	"goexec":      contracts + scheduler,
	"executor":    contracts + scheduler + "internal/rt/loop internal/rt/coro golang.org/x/sys/unix",

	"aio": exportedContext + "async bridge stream internal/rt/poll internal/rt/proxy internal/simulated/machine " +
		"aio/internal/files aio/internal/transport aio/internal/transport/*",
	"aio/ws":                       contracts + "aio lock stream internal/rt/poll github.com/gobwas/ws",
	"aio/internal/transport":       "waker future",
	"aio/internal/transport/rawio": "waker future aio/internal/transport aio/internal/reactor golang.org/x/sys/unix",
	"aio/internal/transport/netio": leaves + "waker future internal/rt/proxy aio/internal/transport aio/internal/transport/rawio",
	"aio/internal/transport/tlsio": exportedContext + "internal/rt/poll internal/rt/sched internal/simulated/virtual aio/internal/transport",
	"aio/internal/transport/simio": simulated + "waker future internal/rt/poll internal/rt/proxy aio/internal/transport",
	"aio/internal/files":           scheduler + simulated + "future golang.org/x/sys/unix golang.org/x/sys/windows",
	"aio/internal/reactor":         scheduler + "future internal/rt/loop internal/rt/proxy golang.org/x/sys/unix",

	"sim":            contracts + scheduler + simulated + "internal/rt/loop internal/diag/* sim/internal/report",
	"sim/cluster":    contracts + simulated + "internal/rt/poll internal/rt/timer aio bridge sim sim/internal/*",
	"sim/simtest":    leaves + "task sim internal/simulated/virtual internal/diag/hang",
	"sim/internal/*": exportedContext + simulated + "internal/rt/timer internal/diag/escape",

	"futuretest": contracts + scheduler + "async bridge stream lock",
	"taskdump":   contracts + "internal/diag/escape",

	"internal/analysis/*":   "",
	"cmd/asyncc":            "cmd/asyncc/internal/compiler",
	"cmd/asyncc/internal/*": "internal/analysis/*",
	"futurevet":             "internal/analysis/* golang.org/x/tools/go/* golang.org/x/tools/go/*/* golang.org/x/tools/go/analysis/passes/*",
	"cmd/futurevet":         "futurevet golang.org/x/tools/go/analysis/multichecker",

	"examples/*":              public,
	"examples/tutorial/*":     public,
	"internal/tests/crossvet": "golang.org/x/tools/go/analysis/multichecker golang.org/x/tools/go/analysis/suite/vet",
	"internal/tests/exectest": public + "internal/rt/poll github.com/google/go-cmp/cmp pgregory.net/rapid",
}

func matches(pattern, name string) bool {
	ok, _ := path.Match(pattern, name)
	return ok
}

// folders returns the files of the library's module, for every system, by folder.
func folders(t *testing.T) map[string][]string {
	byDir := map[string][]string{}
	for _, name := range files(t, ".go") {
		inModule := true
		for dir := path.Dir(name); dir != "."; dir = path.Dir(dir) {
			_, err := fs.Stat(root, dir+"/go.mod")
			inModule = inModule && err != nil
		}
		if inModule {
			byDir[path.Dir(name)] = append(byDir[path.Dir(name)], name)
		}
	}
	return byDir
}

func isTest(name string) bool { return strings.HasSuffix(name, "_test.go") }

func TestEachPackageImportsOnlyWhatItMay(t *testing.T) {
	for dir, names := range folders(t) {
		var allowed []string
		for pattern, list := range mayImport {
			if matches(pattern, dir) {
				allowed = append(allowed, strings.Fields(list)...)
			}
		}
		for _, name := range slices.DeleteFunc(names, isTest) {
			for _, spec := range parse(t, token.NewFileSet(), name, parser.ImportsOnly).Imports {
				imported := strings.Trim(spec.Path.Value, `"`)
				first, _, _ := strings.Cut(imported, "/")
				imported = strings.TrimPrefix(imported, module)
				if strings.Contains(first, ".") && !slices.ContainsFunc(allowed, func(a string) bool { return matches(a, imported) }) {
					t.Errorf("%s may not import %s", name, imported)
				}
			}
		}
	}
}

func TestEveryPackageHasTestsOfItsOwn(t *testing.T) {
	for dir, names := range folders(t) {
		// One test runs all the steps of the tutorial.
		if !slices.ContainsFunc(names, isTest) && !matches("internal/tests/*", dir) && !matches("examples/tutorial/*", dir) {
			t.Errorf("%s has none", dir)
		}
	}
}

// A program that uses no network links none, and no program links package testing.
func TestFewPackagesBringInNetOrTesting(t *testing.T) {
	args := []string{"list", "-f", `{{range .Deps}}{{if eq . "net" "testing"}}{{$.ImportPath}}:{{.}} {{end}}{{end}}`}
	for name := range strings.FieldsSeq(public) {
		if _, err := fs.Stat(root, name); err == nil {
			args = append(args, module+name)
		}
	}
	out, err := exec.Command("go", args...).Output()
	exectest.Is(t, err, nil)
	exectest.Equal(t, strings.Fields(strings.ReplaceAll(string(out), module, "")),
		[]string{"aio:net", "aio/ws:net", "sim/cluster:net", "sim/simtest:testing", "futuretest:testing", "taskdump:net"})
}
