package ws

import (
	"bytes"
	"errors"
	"io"
	"unicode/utf8"

	gobwas "github.com/gobwas/ws"
)

// A decoder cuts input into frames, checks them, and joins fragments. It holds only bytes that
// have arrived, whatever length a header claims.
type decoder struct {
	unread  []byte
	trimmed bool // the array of unread begins with frames that have been decoded

	message    Message // the fragments so far
	fragmented bool

	reader  bytes.Reader // these two save allocations
	scratch [gobwas.MaxHeaderSize]byte
}

// An event is what a frame means for the connection.
type event struct {
	kind    eventKind
	message Message     // or the payload of a ping, which is good until the next call
	end     *CloseError // the peer's close frame, or else what it has done wrong
}

type eventKind uint8

const (
	needInput eventKind = iota
	gotNothing
	gotMessage
	gotPing
	gotEnd
)

func violation(code StatusCode, reason string) event {
	return event{kind: gotEnd, end: &CloseError{Code: code, Reason: reason}}
}

func (d *decoder) empty() bool { return len(d.unread) == 0 && !d.fragmented }

// next decodes one frame, for the given side of a connection.
func (d *decoder) next(side gobwas.State, maxMessage int) event {
	if d.fragmented {
		side |= gobwas.StateFragmented
	}
	d.reader.Reset(d.unread)
	h, err := gobwas.ReadHeaderBuffer(&d.reader, d.scratch[:])
	rest := d.unread[len(d.unread)-d.reader.Len():]
	d.reader.Reset(nil)
	if err == nil {
		err = gobwas.CheckHeader(h, side)
	}
	switch {
	case errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF):
		return d.starve()
	case err != nil:
		return violation(StatusProtocolError, err.Error())
	case len(d.unread)-len(rest) != gobwas.HeaderSize(h):
		return violation(StatusProtocolError, "the length takes more bytes than it needs")
	case h.OpCode.IsData() && h.Length > int64(maxMessage-len(d.message.Data)):
		return violation(StatusMessageTooBig, "the message is too long")
	case h.Length > int64(len(rest)):
		return d.starve()
	}
	payload := rest[:h.Length]
	d.unread, d.trimmed = rest[h.Length:], true
	if h.Masked {
		gobwas.Cipher(payload, h.Mask, 0)
	}
	switch h.OpCode {
	case gobwas.OpPing:
		return event{kind: gotPing, message: Message{Data: payload}}
	case gobwas.OpPong:
		return event{kind: gotNothing}
	case gobwas.OpClose:
		return decodeClose(payload)
	}
	return d.join(h, payload)
}

// starve lets go of the frames that have been decoded, since the wait for more may be long.
func (d *decoder) starve() event {
	if d.trimmed {
		d.unread, d.trimmed = append([]byte(nil), d.unread...), false
	}
	return event{kind: needInput}
}

func (d *decoder) join(h gobwas.Header, payload []byte) event {
	m := Message{Data: append(d.message.Data, payload...), Binary: d.message.Binary || h.OpCode == gobwas.OpBinary}
	d.message, d.fragmented = Message{}, !h.Fin
	switch {
	case d.fragmented:
		d.message = m
		return event{kind: gotNothing}
	case !m.Binary && !utf8.Valid(m.Data):
		return violation(StatusInvalidData, "the text is not UTF-8")
	}
	return event{kind: gotMessage, message: m}
}

func decodeClose(payload []byte) event {
	code, reason := gobwas.ParseCloseFrameData(payload)
	end := &CloseError{Code: StatusCode(code), Reason: reason, Remote: true}
	switch {
	case len(payload) == 0:
		end.Code = StatusNone
	case !end.Code.sendable():
		return violation(StatusProtocolError, "the close code is not valid")
	case !utf8.ValidString(reason):
		return violation(StatusInvalidData, "the reason is not UTF-8")
	}
	return event{kind: gotEnd, end: end}
}
