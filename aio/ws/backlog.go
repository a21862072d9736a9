package ws

import (
	"bytes"
	"crypto/rand"
	"slices"

	gobwas "github.com/gobwas/ws"
)

const (
	// entryCost is what a message counts for besides its bytes.
	entryCost = 64
	// maxControl is how many bytes of pongs may wait before newer ones replace them.
	maxControl = 4 << 10
)

// An entry is a message in a backlog.
type entry struct {
	Message
	write *write // if it is set, it holds the message instead, so that a drop can let go of that
}

func (e entry) message() Message {
	if e.write != nil {
		return e.write.message
	}
	return e.Message
}

func (e entry) cost() int       { return len(e.message().Data) + entryCost }
func (e entry) withdrawn() bool { return e.write != nil && e.write.done }

// A backlog holds what is to be sent, and turns it into frames a buffer at a time. So the
// receivers of a broadcast share one copy of a message for as long as it waits.
type backlog struct {
	masked bool

	control   []byte // whole frames, which go ahead of the queue
	queue     []entry
	withdrawn int    // how many entries of the queue are
	size      int    // see Conn.Backlog
	goodbye   []byte // the payload of a close frame to follow the queue, or nil

	current entry // its header has been encoded, but only offset bytes of its payload
	offset  int
	mask    [4]byte

	encoded []*write // those whose last bytes are in the latest buffer

	out     bytes.Buffer // these two save allocations
	scratch [gobwas.MaxHeaderSize]byte
}

func (b *backlog) push(e entry) {
	b.queue = append(b.queue, e)
	b.size += e.cost()
}

func (b *backlog) pushControl(op gobwas.OpCode, payload []byte) {
	if len(b.control) > maxControl {
		b.control = nil // RFC 6455 asks only that the latest ping be answered
	}
	b.control = b.appendFrame(b.control, op, payload)
}

// withdraw takes back the message of a write, or else stops using the caller's copy.
func (b *backlog) withdraw(w *write) {
	if b.current.write == w {
		b.current = entry{Message: Message{Data: bytes.Clone(w.message.Data)}}
	} else if !w.begun {
		b.size -= entry{write: w}.cost()
		b.withdrawn++
	}
	w.finish(nil)
	if b.withdrawn > len(b.queue)/2 { // sweeping each time would be quadratic
		b.queue, b.withdrawn = slices.DeleteFunc(b.queue, entry.withdrawn), 0
	}
}

// skipWaiting throws away the messages that have not begun.
func (b *backlog) skipWaiting(err error) {
	for _, e := range b.queue {
		e.write.finish(err)
	}
	b.queue, b.withdrawn, b.size = nil, 0, len(b.current.message().Data)-b.offset
}

// failAll throws away everything.
func (b *backlog) failAll(err error) {
	b.finishEncoded(err)
	b.current.write.finish(err)
	b.current, b.offset, b.control, b.goodbye = entry{}, 0, nil, nil
	b.skipWaiting(err)
}

func (b *backlog) finishEncoded(err error) {
	for _, w := range b.encoded {
		w.finish(err)
	}
	b.encoded = nil
}

// wakeWrites wakes every write that is waiting.
func (b *backlog) wakeWrites() {
	for _, w := range b.encoded {
		w.wake()
	}
	b.current.write.wake()
	for _, e := range b.queue {
		e.write.wake()
	}
}

// encode appends the next bytes to send to p, which is empty and has a capacity of bufferSize.
func (b *backlog) encode(p []byte) []byte {
	for p = b.appendCurrent(p); cap(p)-len(p) >= len(b.control)+2*gobwas.MaxControlFramePayloadSize; {
		p, b.control = append(p, b.control...), nil
		if len(b.queue) == 0 {
			if b.goodbye != nil {
				p, b.goodbye = b.appendFrame(p, gobwas.OpClose, b.goodbye), nil
			}
			break
		}
		e := b.queue[0]
		b.queue[0], b.queue = entry{}, b.queue[1:]
		if e.withdrawn() {
			b.withdrawn--
			continue
		}
		if e.write != nil {
			e.write.begun = true
		}
		op := gobwas.OpText
		if e.message().Binary {
			op = gobwas.OpBinary
		}
		p, b.mask = b.appendHeader(p, op, len(e.message().Data))
		b.current, b.size = e, b.size-entryCost
		p = b.appendCurrent(p)
	}
	return p
}

// appendCurrent either fills p, or appends the rest of the current message.
func (b *backlog) appendCurrent(p []byte) []byte {
	rest := b.current.message().Data[b.offset:]
	n := min(len(rest), cap(p)-len(p))
	p = b.appendPayload(p, rest[:n], b.mask, b.offset)
	b.offset, b.size = b.offset+n, b.size-n
	if n == len(rest) {
		if w := b.current.write; w != nil {
			b.encoded = append(b.encoded, w)
		}
		b.current, b.offset = entry{}, 0
	}
	return p
}

func (b *backlog) appendFrame(p []byte, op gobwas.OpCode, payload []byte) []byte {
	p, mask := b.appendHeader(p, op, len(payload))
	return b.appendPayload(p, payload, mask, 0)
}

func (b *backlog) appendHeader(p []byte, op gobwas.OpCode, length int) (_ []byte, mask [4]byte) {
	h := gobwas.Header{Fin: true, OpCode: op, Length: int64(length), Masked: b.masked}
	if h.Masked {
		_, _ = rand.Read(b.scratch[:len(mask)]) // it never fails
		h.Mask = [4]byte(b.scratch[:])
	}
	b.out = *bytes.NewBuffer(p)
	_ = gobwas.WriteHeaderBuffer(&b.out, h, b.scratch[:]) // a Buffer takes everything
	return b.out.Bytes(), h.Mask
}

func (b *backlog) appendPayload(p, payload []byte, mask [4]byte, offset int) []byte {
	p = append(p, payload...)
	if b.masked {
		gobwas.Cipher(p[len(p)-len(payload):], mask, offset)
	}
	return p
}
