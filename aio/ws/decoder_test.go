package ws

import (
	"bytes"
	"encoding/binary"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	gobwas "github.com/gobwas/ws"
)

const maxMessage = 1 << 20

func frame(op gobwas.OpCode, fin bool, payload string) []byte {
	return gobwas.MustCompileFrame(gobwas.MaskFrameInPlace(gobwas.NewFrame(op, fin, []byte(payload))))
}

func header(h gobwas.Header) []byte { return gobwas.MustCompileFrame(gobwas.Frame{Header: h}) }

var longest = strings.Repeat("x", maxMessage)

var fragments = slices.Concat(frame(gobwas.OpText, false, "caf\xc3"), frame(gobwas.OpPing, true, "there?"),
	frame(gobwas.OpContinuation, false, ""), frame(gobwas.OpPong, true, ""), frame(gobwas.OpContinuation, true, "\xa9"))

func closeFrame(code gobwas.StatusCode, reason string) []byte {
	return frame(gobwas.OpClose, true, string(gobwas.NewCloseFrameBody(code, reason)))
}

var closeCases = []struct {
	name  string
	input []byte
	want  gobwas.StatusCode
}{
	{"close", closeFrame(4000, "bye"), 4000},
	{"empty close", frame(gobwas.OpClose, true, ""), 0},
	{"registered code", closeFrame(1012, ""), 1012},
	{"short length in 16 bits", []byte("\x81\xfe\x00\x01\x00\x00\x00\x00x"), 1002},
	{"short length in 64 bits", []byte("\x81\xff\x00\x00\x00\x00\x00\x00\xff\xff\x00\x00\x00\x00"), 1002},
	{"padded length of a ping", []byte("\x89\xfe\x00\x00\x00\x00\x00\x00"), 1002},
	{"half a code", frame(gobwas.OpClose, true, "x"), 1002},
	{"reserved code", closeFrame(1005, ""), 1002},
	{"code out of range", closeFrame(5000, ""), 1002},
	{"bad reason", closeFrame(1000, "\xff"), 1007},
	{"unmasked", gobwas.MustCompileFrame(gobwas.NewTextFrame([]byte("x"))), 1002},
	{"reserved bit", header(gobwas.Header{OpCode: gobwas.OpText, Fin: true, Masked: true, Rsv: 4}), 1002},
	{"reserved opcode", frame(3, true, ""), 1002},
	{"long ping", frame(gobwas.OpPing, true, longest[:126]), 1002},
	{"fragmented ping", frame(gobwas.OpPing, false, ""), 1002},
	{"stray continuation", frame(gobwas.OpContinuation, true, "x"), 1002},
	{"text among fragments", append(frame(gobwas.OpText, false, ""), frame(gobwas.OpText, true, "x")...), 1002},
	{"negative length", append([]byte{0x81}, bytes.Repeat([]byte{0xff}, 13)...), 1002},
	{"bad text", frame(gobwas.OpText, true, "caf\xc3"), 1007},
	{"huge claim", header(gobwas.Header{OpCode: gobwas.OpText, Masked: true, Length: 1<<63 - 1}), 1009},
	{"one byte too long", frame(gobwas.OpText, true, longest+"x"), 1009},
	{"too long in all", append(frame(gobwas.OpText, false, longest), frame(gobwas.OpContinuation, true, "x")...), 1009},
}

// An outcome is all that a server does about some input.
type outcome struct {
	pongs, messages string // as frames
	closed          bool
	code            uint16
}

func (o outcome) closing(code uint16) outcome {
	o.closed, o.code = true, code
	return o
}

// serverFrame is a final frame with no mask.
func serverFrame(opcode byte, payload []byte) string {
	head := []byte{0x80 | opcode, byte(len(payload))}
	if n := len(payload); n > 0xffff {
		head = binary.BigEndian.AppendUint64([]byte{head[0], 127}, uint64(n))
	} else if n > 125 {
		head = binary.BigEndian.AppendUint16([]byte{head[0], 126}, uint16(n))
	}
	return string(head) + string(payload)
}

// reference follows sections 5 and 7.4 of RFC 6455 over a whole input. It shares no code with the
// decoder or with gobwas/gobwas. Like the decoder, it judges a header once all of that has arrived.
func reference(input []byte) (o outcome) {
	var text []byte
	var kind byte
	for inMessage := false; len(input) >= 2; {
		final, reserved, opcode := input[0]&0x80 != 0, input[0]&0x70, input[0]&0x0f
		masked, length := input[1]&0x80 != 0, uint64(input[1]&0x7f)
		lengthEnd, least := 2, uint64(0)
		switch length {
		case 126:
			lengthEnd, least = 4, 126
		case 127:
			lengthEnd, least = 10, 1<<16
		}
		headerEnd := lengthEnd
		if masked {
			headerEnd += 4
		}
		if len(input) < headerEnd {
			break
		}
		if lengthEnd > 2 {
			length = 0
			for _, b := range input[2:lengthEnd] {
				length = length<<8 | uint64(b)
			}
		}
		control := opcode >= 8
		switch {
		case reserved != 0, !masked, opcode&7 > 2, length < least, length >= 1<<63,
			control && (!final || length > 125), !control && inMessage != (opcode == 0):
			return o.closing(1002)
		case !control && uint64(len(text))+length > maxMessage:
			return o.closing(1009)
		case uint64(len(input)-headerEnd) < length:
			return o
		}
		payload := make([]byte, length)
		for i := range payload {
			payload[i] = input[headerEnd+i] ^ input[lengthEnd+i%4]
		}
		input = input[headerEnd+len(payload):]
		switch opcode {
		case 8:
			return o.closing(referenceClose(payload))
		case 9:
			o.pongs += serverFrame(10, payload)
		case 0, 1, 2:
			if opcode != 0 {
				kind = opcode
			}
			text, inMessage = append(text, payload...), !final
			if final && kind == 1 && !utf8.Valid(text) {
				return o.closing(1007)
			} else if final {
				o.messages, text = o.messages+serverFrame(kind, text), nil
			}
		}
	}
	return o
}

// referenceClose returns the code that answers a close frame.
func referenceClose(payload []byte) uint16 {
	switch len(payload) {
	case 0:
		return 1005
	case 1:
		return 1002
	}
	code := binary.BigEndian.Uint16(payload)
	registered := []uint16{1000, 1001, 1002, 1003, 1007, 1008, 1009, 1010, 1011, 1012, 1013, 1014}
	switch {
	case !slices.Contains(registered, code) && (code < 3000 || code > 4999):
		return 1002
	case !utf8.Valid(payload[2:]):
		return 1007
	}
	return code
}

func decodeInPieces(input []byte, size int) (o outcome) {
	var d decoder
	for piece := range slices.Chunk(input, size) {
		d.unread = append(d.unread, piece...)
		for e := d.next(gobwas.StateServerSide, maxMessage); e.kind != needInput; e = d.next(gobwas.StateServerSide, maxMessage) {
			switch {
			case e.kind == gotEnd:
				return o.closing(uint16(e.end.Code))
			case e.kind == gotPing:
				o.pongs += serverFrame(10, e.message.Data)
			case e.message.Binary:
				o.messages += serverFrame(2, e.message.Data)
			case e.kind == gotMessage:
				o.messages += serverFrame(1, e.message.Data)
			}
		}
	}
	return o
}

func TestInputMayBeCutAnywhere(t *testing.T) {
	input := slices.Concat(fragments, frame(gobwas.OpBinary, false, "\xff"), frame(gobwas.OpContinuation, true, longest[:199]))
	want := outcome{pongs: "\x8a\x06there?", messages: "\x81\x05café\x82\x7e\x00\xc8\xff" + longest[:199]}
	for size := 1; size <= len(input); size++ {
		if got := decodeInPieces(input, size); got != want {
			t.Fatalf("in pieces of %d: got %#v", size, got)
		}
	}
}

func TestADecoderThatWaitsHoldsOnlyWhatIsUnread(t *testing.T) {
	claim := header(gobwas.Header{OpCode: gobwas.OpText, Fin: true, Masked: true, Length: maxMessage})
	input := slices.Concat(frame(gobwas.OpText, true, longest), claim)
	d := decoder{unread: input}
	d.next(gobwas.StateServerSide, maxMessage)
	e := d.next(gobwas.StateServerSide, maxMessage)
	clear(input)
	if held := cap(d.unread) + cap(d.message.Data); e.kind != needInput || held > 64 || !bytes.Equal(d.unread, claim) {
		t.Errorf("the decoder holds %d bytes, and gives %v", held, e)
	}
}

func FuzzDecoderFollowsTheRFC(f *testing.F) {
	for _, tc := range closeCases {
		if len(tc.input) < maxMessage { // the fuzzer is slow with long inputs
			f.Add(slices.Concat(fragments, tc.input), uint16(2))
		}
	}
	for _, length := range []int{0, 125, 126, 1<<16 - 1, 1 << 16} {
		f.Add(slices.Concat(frame(gobwas.OpText, true, longest[:length]), fragments), uint16(length/3))
	}
	f.Fuzz(func(t *testing.T, input []byte, cut uint16) {
		want := reference(input)
		for _, size := range []int{int(cut) + 1, len(input) + 1} {
			if got := decodeInPieces(input, size); got != want {
				t.Errorf("in pieces of %d: got %#v, want %#v", size, got, want)
			}
		}
	})
}

func TestEveryCloseCodeIsEchoedOrRefused(t *testing.T) {
	for code := range gobwas.StatusCode(5100) {
		input := closeFrame(code, "")
		if got, want := decodeInPieces(input, len(input)), reference(input); got != want {
			t.Errorf("%d is answered with %d, want %d", code, got.code, want.code)
		}
	}
}
