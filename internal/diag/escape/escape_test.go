package escape

import "testing"

func TestOnlyWhatIsNotGraphicIsEscaped(t *testing.T) {
	const plain = "C:\\żółć \"🙂\"\u00a0\ufffd"
	for _, tc := range []struct{ text, line, lines string }{
		{"", "", ""},
		{plain, plain, plain},
		{"\na\tb\r", `\na\tb\r`, "\na\tb\\r"},
		{"\x00\x7f\u0085\u2028\xc3.", `\x00\x7f\u0085\u2028\xc3.`, `\x00\x7f\u0085\u2028\xc3.`},
	} {
		if line, lines := Line(tc.text), Lines(tc.text); line != tc.line || lines != tc.lines || Line(line) != line {
			t.Errorf("%q: got %q and %q, want %q and %q", tc.text, line, lines, tc.line, tc.lines)
		}
	}
}
