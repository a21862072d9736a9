package aio

import (
	"bufio"
	"bytes"
	"io"
	"slices"

	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/leaf/panics"
	"github.com/futures/futures/internal/rt/poll"
	"github.com/futures/futures/stream"
)

// maxEmptyFrames is how many frames in a row may use no input once it has ended.
// A bufio.Scanner allows as many.
const maxEmptyFrames = 100

// These bound the size of one read for a stream of frames.
const minFrameRead, maxFrameRead = 512, 64 << 10

// Frames returns the input of c as a stream of the tokens that split cuts from it, such
// as lines for [bufio.ScanLines]. Each frame is a copy, which the caller may keep. While
// it waits the stream holds only the bytes of an unfinished frame, and whatever
// [Conn.Readable] holds.
//
// It behaves as a [bufio.Scanner] whose buffer has maxSize bytes. So a frame, with its
// header or delimiter, must fit in maxSize, or else the error is [bufio.ErrTooLong]. When
// the input ends or a read fails, split is given what is left, and may make a last frame
// of it. An error, other than [io.EOF] and [bufio.ErrFinalToken], is the last item of the
// stream. Unlike a Scanner, the stream does not wait for more input when split has
// skipped some bytes and others remain.
//
// Dropping a [stream.Next] loses nothing. When the stream itself ends or is dropped,
// c stays open, but input that was read beyond the last frame is gone.
//
// Frames panics if split is nil or maxSize is not positive. Like a Scanner, the stream
// panics if split goes on making frames from no input after the end.
func (c *Conn) Frames(split bufio.SplitFunc, maxSize int) stream.Stream[future.Result[[]byte]] {
	c.mustBeMade()
	panics.NeedFunc("aio.Conn.Frames", split != nil)
	if maxSize <= 0 {
		panic("aio.Conn.Frames: the size must be positive")
	}
	return &frames{conn: c, split: split, maxSize: maxSize}
}

// frames is the stream of [Conn.Frames]. It cannot be built on a bufio.Scanner, which can
// wait for input only by blocking, and never gives up its buffer.
type frames struct {
	conn    *Conn // nil at the end
	split   bufio.SplitFunc
	maxSize int

	read     read   // in progress if its conn is set
	lastRead int    // how many bytes the last read gave
	unsplit  []byte // read, and not yet consumed by split
	held     int    // the size of the array behind unsplit

	starved bool  // split has asked for more input
	stopped bool  // there are no more frames
	empties int   // see maxEmptyFrames
	err     error // why there is no more input, or no more frames
}

type frameStep = future.Poll[future.Option[future.Result[[]byte]]]

func (f *frames) PollNext(ctx *future.Context) frameStep {
	if f.conn == nil {
		panics.Finished("aio.Conn.Frames")
	}
	for !f.stopped {
		// As with a read, input that is there wins over a timeout, unless the turn is long over.
		if (*poll.Context)(ctx).Overrun() {
			ctx.Wake(ctx.Waker())
			return frameStep{}
		}
		if len(f.unsplit) == 0 && f.err == nil || f.starved {
			if !f.fill(ctx) {
				f.shrink()
				return frameStep{}
			}
		}
		if frame := f.cut(); frame != nil {
			return future.Ready(future.Some(future.Ok(frame)))
		}
	}
	if err := f.err; err != nil && err != io.EOF { //nolint:errorlint // as in a Scanner, a wrapped EOF is an error
		f.err, f.unsplit = nil, nil
		return future.Ready(future.Some(future.Err[[]byte](err)))
	}
	f.Drop()
	return future.Ready(future.None[future.Result[[]byte]]())
}

func (f *frames) Describe() future.Wait { return f.conn.describe("socket read") }

// cut calls split once, and returns a copy of its frame, or nil.
func (f *frames) cut() []byte {
	atEOF := f.err != nil
	advance, frame, err := f.split(f.unsplit, atEOF)
	switch {
	case err == bufio.ErrFinalToken: //nolint:errorlint // as in a Scanner
		f.stopped = true
		return bytes.Clone(frame)
	case err != nil:
		f.fail(err)
	case advance < 0:
		f.fail(bufio.ErrNegativeAdvance)
	case advance > len(f.unsplit):
		f.fail(bufio.ErrAdvanceTooFar)
	case frame != nil:
		f.empties++
		if advance > 0 || !atEOF {
			f.empties = 0
		} else if f.empties > maxEmptyFrames {
			panic("aio.Conn.Frames: too many empty tokens without progressing")
		}
		frame = bytes.Clone(frame)
		f.consume(advance)
		return frame
	case atEOF:
		f.stopped = true
	case advance > 0:
		f.consume(advance)
	case len(f.unsplit) == f.maxSize:
		f.fail(bufio.ErrTooLong)
	default:
		f.starved = true
	}
	return nil
}

// fail ends the frames with err, unless a read has failed first.
func (f *frames) fail(err error) {
	f.stopped = true
	if f.err == nil || f.err == io.EOF { //nolint:errorlint // as in a Scanner
		f.err = err
	}
}

func (f *frames) consume(n int) {
	f.unsplit = f.unsplit[n:]
	if len(f.unsplit) == 0 {
		f.unsplit, f.held = nil, 0
	}
}

// fill reads once, or else arranges a wake and returns false. It makes room only when
// there is something to read.
func (f *frames) fill(ctx *future.Context) bool {
	if f.read.conn == nil {
		f.read = read{conn: f.conn}
	}
	got, ok := f.read.Poll(ctx).Get()
	if ok && got.Err == nil {
		f.read = read{conn: f.conn, p: f.room()}
		got, ok = f.read.Poll(ctx).Get()
		f.read.p = nil // if it is pending after all, it goes on as a Readable
	}
	if ok {
		f.unsplit = f.unsplit[:len(f.unsplit)+got.Value]
		f.lastRead, f.err, f.starved = got.Value, got.Err, false
	}
	return ok
}

// room returns the space after unsplit for the next read. That starts small, for the
// sake of short messages, and grows while reads fill it.
func (f *frames) room() []byte {
	have := len(f.unsplit)
	n := min(max(2*f.lastRead, minFrameRead), maxFrameRead, f.maxSize-have)
	if cap(f.unsplit) < have+n {
		f.unsplit = slices.Grow(f.unsplit, n)
		f.held = cap(f.unsplit)
	}
	return f.unsplit[have : have+n]
}

// shrink lets go of an array that is mostly unused. Copying at every wait would take
// quadratic time for a long frame that trickles in.
func (f *frames) shrink() {
	if len(f.unsplit) < f.held/4 {
		f.unsplit = append([]byte(nil), f.unsplit...)
		f.held = cap(f.unsplit)
	}
}

func (f *frames) Drop() {
	f.read.Drop()
	*f = frames{}
}
