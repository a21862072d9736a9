package report_test

import (
	"fmt"
	"regexp"
	"strings"
	"testing"
	"time"

	"go.uber.org/goleak"

	"github.com/futures/futures/internal/simulated/virtual"
	"github.com/futures/futures/internal/tests/exectest"
	"github.com/futures/futures/sim/internal/report"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func journal(entries ...virtual.Entry) *virtual.Journal {
	j := new(virtual.Journal)
	for _, e := range entries {
		j.Add(e)
	}
	return j
}

func message(from, to string, sent, at time.Duration, data string) virtual.Entry {
	e := virtual.Entry{Kind: virtual.Message, Host: from, Peer: to, Sent: sent, At: at, Port: 7, Size: len(data)}
	copy(e.Head[:], data)
	return e
}

func TestTextKeepsAnOldFaultAndCountsWhatItLeavesOut(t *testing.T) {
	j := journal(virtual.Entry{Kind: virtual.Fault, Text: "crash a"})
	for i := range 1500 { // more than the journal keeps
		j.Add(message("a", "b", 0, time.Second, fmt.Sprint(i)))
	}
	for range 41 {
		j.Add(virtual.Entry{Kind: virtual.Log, At: time.Second, Text: "INFO hello"})
	}
	lines := strings.Split(strings.TrimSuffix(report.Text(j), "\n"), "\n")
	exectest.Equal(t, len(lines), 83)
	exectest.Equal(t, lines[:3], []string{
		"   0.000000s  FAULT  crash a",
		"                     (left out: 1460 earlier messages)",
		`   1.000000s  net    a -> b, port 7, took 1s: 4 bytes "1460"`,
	})
	exectest.Contains(t, lines[42], "(left out: 1 earlier log line)")
}

func TestTextGivesEachEntryOneShortLine(t *testing.T) {
	text := report.Text(journal(
		message("a", "b", 0, 0, "\x00\xff\n"+strings.Repeat("x", 99)),
		virtual.Entry{Kind: virtual.Fault, Text: "a\n" + strings.Repeat("é", 999)},
	))
	exectest.Contains(t, text, `102 bytes "\x00\xff\n`+strings.Repeat("x", 21)+`"...`, `a\néé`, "éé...\n")
	exectest.Equal(t, []int{strings.Count(text, "\n"), strings.Count(text, "é")}, []int{2, 297})
}

func TestATimelineEscapesTextAndLoadsNothing(t *testing.T) {
	const text = `"'><img src=x>&%s`
	page := string(report.Timeline(text+"\n"+text, []string{text}, journal(
		virtual.Entry{Kind: virtual.Fault, Host: text, Others: []string{text}, Text: text},
		virtual.Entry{Kind: virtual.Log, Host: text, Text: text + "\xff"},
		message(text, text, 0, 1, text),
	)))
	// The title, heading, details, lane, link, fault and log line have one each, and the message three.
	exectest.Equal(t, strings.Count(page, "&#34;&#39;&gt;&lt;img src=x&gt;&amp;%s"), 10)
	exectest.Equal(t, regexp.MustCompile(`<img|<script|<link|@import|//|href="[^#]|url\([^#]|%!`).FindString(page), "")
	exectest.Equal(t, strings.ToValidUTF8(page, ""), page)
}

func TestATimelineMarksEveryHostOfAFaultAndDotsALaneThatIsDown(t *testing.T) {
	page := string(report.Timeline("", []string{"a", "b", "c"}, journal(
		virtual.Entry{Kind: virtual.Fault, Host: "b", Others: []string{"c", "a"}, Text: "partition"},
		virtual.Entry{Kind: virtual.Fault, Host: "a", Power: virtual.PowerOff},
		virtual.Entry{Kind: virtual.Fault, Host: "c", Power: virtual.PowerOff},
		virtual.Entry{Kind: virtual.Fault, Host: "a", Power: virtual.PowerOn},
	)))
	exectest.Equal(t, strings.Count(page, `cy="10"`), 3)
	exectest.Contains(t, page, `class="link" d="M180 10H420"`, `left:428px">partition`)
	exectest.Equal(t, regexp.MustCompile(`class="down" d="[^"]*"`).FindAllString(page, -1),
		[]string{`class="down" d="M180 30V70"`, `class="down" d="M420 50V80"`})
}
