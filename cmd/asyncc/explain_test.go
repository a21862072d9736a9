package main

import (
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

func TestExplainGivesOneVerdictForEachBody(t *testing.T) {
	a := newApp(t)
	detail := regexp.MustCompile(`(?m)(: compiled|: on a stack).*$`)
	const plain, tagged = "mixed/mixed.go:8: compiled\n", "mixed/tagged.go:9: on a stack\n"
	for _, c := range []struct {
		args, want string
		status     int
	}{
		{"", "main.go:15: compiled\n", 0},
		{"-strict ./mixed ./lib", "lib/lib.go:12: compiled\n" + plain, 0},
		{"-tags tagged ./mixed", plain + tagged, 0},
		{"-tags=tagged -strict ./mixed", plain + tagged, 1},
		{"-test ./mixed", plain + "mixed/mixed_test.go:5: compiled\nmixed/outside_test.go:8: compiled\n", 0},
		{"-test ./lib", "lib/lib.go:12: compiled\n", 0},
		{"-cover ./lib", "lib/lib.go:12: compiled\n", 0},
		{"-covermode atomic -coverpkg ./... -json -v ./lib", "lib/lib.go:12: compiled\n", 0},
		{"-strict ./indirect", "indirect/indirect.go:7: on a stack\n", 1},
		{"-strict errors", "", 0},
		{"./missing", "", 1},
	} {
		r := a.try(a.tool, strings.Fields("explain "+c.args)...)
		if got := filepath.ToSlash(detail.ReplaceAllString(r.stdout, "$1")); got != c.want || r.status != c.status {
			t.Errorf("explain %s: %+v\nwant status %d and\n%s", c.args, r, c.status, c.want)
		}
	}
}

func TestExplainSeesACalleeAsTheBuildDoes(t *testing.T) {
	a := newApp(t)
	a.editLib("// kept = co", "kept = co")
	if got := a.run(a.tool, "explain"); !strings.HasPrefix(got, "main.go:15: on a stack") || !strings.Contains(got, "Answer") {
		t.Errorf("explain printed %q", got)
	}
}

func TestExplainPrintsCodeOnlyOnRequest(t *testing.T) {
	a := newApp(t)
	a.dir = a.path("lib")
	brief, full := a.run(a.tool, "explain"), a.run(a.tool, "explain", "-code")
	if strings.Contains(brief, "\n") || !strings.HasPrefix(full, brief+"\n\n// Generated for lib.go.") || !strings.Contains(full, "package lib") {
		t.Errorf("without -code:\n%s\nwith it:\n%s", brief, full)
	}
}
