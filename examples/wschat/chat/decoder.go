package chat

import (
	"bytes"
	"errors"
	"io"
	"unicode/utf8"

	"github.com/gobwas/ws"
)

// maxMessage is the size of the longest message, in bytes.
const maxMessage = 1 << 20

// A closure is the reason to close a connection, as the close frame will give it.
type closure struct {
	code   ws.StatusCode // zero for a frame with no body
	reason string
}

func (c *closure) frame() []byte {
	if c.code == 0 {
		return ws.CompiledClose
	}
	return appendFrame(nil, ws.NewCloseFrame(ws.NewCloseFrameBody(c.code, c.reason)))
}

func appendFrame(p []byte, f ws.Frame) []byte {
	b := bytes.NewBuffer(p)
	b.Grow(ws.HeaderSize(f.Header) + len(f.Payload))
	_ = ws.WriteFrame(b, f) // a Buffer takes everything
	return b.Bytes()
}

// A decoder turns a client's input into the frames to send. It holds only bytes that have
// arrived, whatever length a header claims, and none between messages.
type decoder struct {
	unread     []byte // the start of a frame
	message    []byte // the fragments so far
	fragmented bool
}

// decode takes more input, which it may change but does not keep. It returns the frames for
// this client and those for the others. If end is not nil, the connection is to be closed.
func (d *decoder) decode(input []byte) (pongs, messages []byte, end *closure) {
	if len(d.unread) > 0 {
		d.unread = append(d.unread, input...)
		input = d.unread
	}
	for r := bytes.NewReader(input); ; r.Reset(input) {
		h, err := ws.ReadHeader(r)
		if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
			break
		}
		if end = d.checkHeader(h, len(input)-r.Len(), err); end != nil || h.Length > int64(r.Len()) {
			break
		}
		input = input[len(input)-r.Len():]
		payload := input[:h.Length]
		input, d.unread = input[h.Length:], nil
		ws.Cipher(payload, h.Mask, 0)

		switch h.OpCode {
		case ws.OpPing:
			pongs = appendFrame(pongs, ws.NewPongFrame(payload))
		case ws.OpClose:
			return pongs, messages, answerClose(payload)
		case ws.OpText, ws.OpContinuation:
			d.fragmented = !h.Fin
			if d.fragmented {
				d.message = append(d.message, payload...)
				continue
			}
			if d.message != nil {
				payload, d.message = append(d.message, payload...), nil
			}
			if !utf8.Valid(payload) {
				return pongs, messages, &closure{ws.StatusInvalidFramePayloadData, "the text is not UTF-8"}
			}
			messages = appendFrame(messages, ws.NewTextFrame(payload))
		}
	}
	if d.unread == nil && len(input) > 0 { // otherwise, it has these bytes already
		d.unread = bytes.Clone(input)
	}
	return pongs, messages, end
}

// checkHeader judges the results of ws.ReadHeader, which has read size bytes.
func (d *decoder) checkHeader(h ws.Header, size int, err error) *closure {
	state := ws.StateServerSide
	if d.fragmented {
		state |= ws.StateFragmented
	}
	if err == nil {
		err = ws.CheckHeader(h, state)
	}
	switch {
	case err != nil:
		return &closure{ws.StatusProtocolError, err.Error()}
	case size != ws.HeaderSize(h):
		return &closure{ws.StatusProtocolError, "the length takes more bytes than it needs"}
	case h.OpCode == ws.OpBinary:
		return &closure{ws.StatusUnsupportedData, "only text is accepted"}
	case h.OpCode.IsData() && h.Length > int64(maxMessage-len(d.message)):
		return &closure{ws.StatusMessageTooBig, "the message is over 1 MB"}
	}
	return nil
}

// answerClose echoes the code of a client's close frame, if the frame is valid.
func answerClose(payload []byte) *closure {
	if len(payload) == 0 {
		return &closure{}
	}
	code, reason := ws.ParseCloseFrameData(payload)
	switch {
	case !maySend(code):
		return &closure{ws.StatusProtocolError, "the close code is not valid"}
	case !utf8.ValidString(reason):
		return &closure{ws.StatusInvalidFramePayloadData, "the reason is not UTF-8"}
	}
	return &closure{code: code}
}

// maySend reports whether a close frame may carry code. It follows IANA's registry, which has
// gained 1012 to 1014 since RFC 6455, while gobwas/ws knows only the codes of the RFC.
func maySend(code ws.StatusCode) bool {
	return 1000 <= code && code <= 1003 || 1007 <= code && code <= 1014 || 3000 <= code && code <= 4999
}
