package chat

import (
	"bytes"
	"encoding/binary"
	"slices"
	"testing"
	"unicode/utf8"

	"github.com/gobwas/ws"
)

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
// decoder or with gobwas/ws. Like the decoder, it judges a header once all of that has arrived.
func reference(input []byte) (o outcome) {
	var text []byte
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
		case opcode == 2:
			return o.closing(1003)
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
		case 0, 1:
			text, inMessage = append(text, payload...), !final
			if final && !utf8.Valid(text) {
				return o.closing(1007)
			} else if final {
				o.messages, text = o.messages+serverFrame(1, text), nil
			}
		}
	}
	return o
}

// referenceClose returns the code that answers a close frame.
func referenceClose(payload []byte) uint16 {
	switch len(payload) {
	case 0:
		return 0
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

// decodeInPieces wipes each piece after use, since the decoder must not keep it.
func decodeInPieces(input []byte, size int) (o outcome) {
	var d decoder
	for piece := range slices.Chunk(bytes.Clone(input), size) {
		pongs, messages, end := d.decode(piece)
		clear(piece)
		o.pongs, o.messages = o.pongs+string(pongs), o.messages+string(messages)
		if end != nil {
			return o.closing(uint16(end.code))
		}
	}
	return o
}

func FuzzDecoderFollowsTheRFC(f *testing.F) {
	for _, tc := range closeCases {
		if len(tc.input) < maxMessage { // the fuzzer is slow with long inputs
			f.Add(slices.Concat(fragments, tc.input), uint16(2))
		}
	}
	for _, length := range []int{0, 125, 126, 1<<16 - 1, 1 << 16} {
		f.Add(slices.Concat(frame(ws.OpText, true, longest[:length]), fragments), uint16(length/3))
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
	for code := range ws.StatusCode(5100) {
		input := closing(code, "")
		if got, want := decodeInPieces(input, len(input)), reference(input); got != want {
			t.Errorf("%d is answered with %d, want %d", code, got.code, want.code)
		}
	}
}
