package aio_test

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"runtime"
	"slices"
	"strings"
	"testing"
	"testing/iotest"
	"testing/synctest"
	"time"

	"pgregory.net/rapid"

	"github.com/futures/futures/aio"
	"github.com/futures/futures/async"
	"github.com/futures/futures/delay"
	"github.com/futures/futures/executor"
	"github.com/futures/futures/future"
	"github.com/futures/futures/futuretest"
	"github.com/futures/futures/internal/tests/exectest"
	"github.com/futures/futures/sim"
	"github.com/futures/futures/stream"
	"github.com/futures/futures/task"
)

type frame = future.Result[[]byte]

// A playback is a connection whose input comes from a Reader.
type playback struct {
	net.Conn
	input io.Reader
}

func (p playback) Read(b []byte) (int, error) { return p.input.Read(b) }

func playing(input io.Reader) *aio.Conn {
	near, _ := net.Pipe()
	return aio.FromConn(playback{near, input})
}

var errSplit = errors.New("a bad frame")

// moody cuts lines, except where a line starts with a letter that tells it otherwise.
func moody(data []byte, atEOF bool) (int, []byte, error) {
	if len(data) > 0 {
		switch data[0] {
		case 'S':
			return 1, nil, nil
		case 'F':
			return 0, data[:1], bufio.ErrFinalToken
		case 'N':
			return 0, nil, bufio.ErrFinalToken
		case 'E':
			return 1, data[:1], errSplit
		case 'Z':
			return 0, nil, io.EOF
		case '-':
			return -1, data[:1], nil
		case '+':
			return len(data) + 1, data[:1], nil
		}
	}
	return bufio.ScanLines(data, atEOF)
}

// inPieces returns a Reader of data. Each of cuts in turn, plus one, is the size of a piece.
func inPieces(data, cuts []byte) io.Reader {
	var pieces []io.Reader
	for i := 0; len(cuts) > 0 && len(data) > 0; i++ {
		n := min(int(cuts[i%len(cuts)])+1, len(data))
		pieces, data = append(pieces, bytes.NewReader(data[:n])), data[n:]
	}
	return io.MultiReader(append(pieces, bytes.NewReader(data))...)
}

var splits = []bufio.SplitFunc{bufio.ScanLines, bufio.ScanWords, bufio.ScanRunes, moody, moody}

// compareWithScanner returns an error unless the frames of text, which comes in pieces and
// ends with end, are the tokens of a Scanner. That gets one byte at a time, since what it
// does after a skip depends on how much it has read.
func compareWithScanner(t *testing.T, text, cuts []byte, split bufio.SplitFunc, size int, end error) error {
	var want []frame
	scanner := bufio.NewScanner(io.MultiReader(iotest.OneByteReader(bytes.NewReader(text)), iotest.ErrReader(end)))
	scanner.Split(split)
	scanner.Buffer(nil, size)
	for scanner.Scan() {
		want = append(want, future.Ok(bytes.Clone(scanner.Bytes())))
	}
	if err := scanner.Err(); err != nil {
		want = append(want, future.Err[[]byte](err))
	}

	conn := playing(io.MultiReader(inPieces(text, cuts), iotest.ErrReader(end)))
	defer conn.Drop()
	got := exectest.Run(t, executor.New(), stream.Collect(conn.Frames(split, size)))
	if !slices.EqualFunc(got, want, func(a, b frame) bool { return bytes.Equal(a.Value, b.Value) && errors.Is(a.Err, b.Err) }) {
		return fmt.Errorf("got %q, want %q", got, want)
	}
	return nil
}

func TestFramesAreTheTokensOfAScanner(t *testing.T) {
	pieces := []string{"a", "bc", "\n", "\n", "\r\n", " ", "é", "\xc3", "\nS", "\nF", "\nN", "\nE", "\nZ", "\n-", "\n+", strings.Repeat("x", 700)}
	exectest.Property(t, func(rt *rapid.T) {
		split := splits[rapid.IntRange(0, len(splits)-1).Draw(rt, "split")]
		size := rapid.OneOf(rapid.IntRange(1, 8), rapid.IntRange(700, 3000)).Draw(rt, "size")
		text := strings.Join(rapid.SliceOfN(rapid.SampledFrom(pieces), 0, 12).Draw(rt, "text"), "")
		end := rapid.SampledFrom([]error{io.EOF, io.ErrClosedPipe}).Draw(rt, "end")
		if err := compareWithScanner(t, []byte(text), rapid.SliceOf(rapid.Byte()).Draw(rt, "cuts"), split, size, end); err != nil {
			rt.Fatal(err)
		}
	})
}

func FuzzFrames(f *testing.F) {
	for split := range uint8(len(splits)) {
		f.Add([]byte("one two\r\n\nSé\xc3\nlast"), []byte{0}, split, uint16(16), false)
		f.Add([]byte("fits\ndoes not fit\n"), []byte{3, 6}, split, uint16(4), false)
		f.Add([]byte(strings.Repeat("x", 1500)+"\nFinal\nlost"), []byte{}, split, uint16(2000), true)
	}
	f.Fuzz(func(t *testing.T, text, cuts []byte, split uint8, size uint16, broken bool) {
		end := io.EOF
		if broken {
			end = io.ErrClosedPipe
		}
		exectest.Is(t, compareWithScanner(t, text, cuts, splits[int(split)%len(splits)], int(size)+1, end), nil)
	})
}

func TestFramesRefuseMisuse(t *testing.T) {
	conn := playing(strings.NewReader(""))
	defer conn.Drop()
	exectest.Panics(t, "Frames", func() { conn.Frames(nil, 1) })
	exectest.Panics(t, "Frames", func() { conn.Frames(bufio.ScanLines, 0) })
	endless := conn.Frames(func([]byte, bool) (int, []byte, error) { return 0, []byte{}, nil }, 1)
	exectest.Contains(t, fmt.Sprint(exectest.Run(t, executor.New(), future.Catch(stream.Collect(endless))).Err), "too many empty tokens")
	ended := conn.Frames(bufio.ScanLines, 1)
	exectest.Run(t, executor.New(), stream.Collect(ended))
	exectest.Panics(t, "polled after", func() { futuretest.Step(t, stream.Next(ended)).Poll() })
}

func TestADroppedNextLosesNoPartOfAFrame(t *testing.T) {
	each(t, func(r *rig) {
		client, server := r.pair()
		lines := server.Frames(bufio.ScanLines, 16)
		defer stream.Drop(lines)
		future.Drop(stream.Next(lines))
		for _, part := range []string{"", "o", "ne"} {
			get(r, client.WriteAll([]byte(part)))
			exectest.Is(r, async.Await(r.co, delay.Timeout(time.Millisecond, stream.Next(lines))).Err, delay.ErrTimeout)
		}
		get(r, client.WriteAll([]byte("\ntwo\nthree")))
		first := async.Await(r.co, stream.Next(lines)).Value.Value
		_ = append(first, "spoilt"...)
		client.Drop()
		exectest.Equal(r, async.Await(r.co, stream.Collect(stream.Take(stream.Lend(lines), 2))), []frame{{Value: []byte("two")}, {Value: []byte("three")}})
		exectest.Equal(r, string(first), "one")
	})
}

func TestAFrameAfterSkippedBytesNeedsNoMoreInput(t *testing.T) {
	each(t, func(r *rig) {
		client, server := r.pair()
		get(r, client.WriteAll([]byte("SSone\n")))
		exectest.Equal(r, async.Await(r.co, stream.Collect(stream.Take(server.Frames(moody, 16), 1))), []frame{{Value: []byte("one")}})
	})
}

func TestFramesKeepTheContract(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		exectest.Is(t, futuretest.TestFuture(func() futuretest.Script[[]frame] {
			near, far := net.Pipe()
			conn := aio.FromConn(near)
			send := func(s string) func() {
				return func() { go fmt.Fprint(far, s); synctest.Wait() }
			}
			return futuretest.Script[[]frame]{
				Future: settled[[]frame]{stream.Collect(stream.Take(conn.Frames(bufio.ScanLines, 16), 1))},
				Steps:  []func(){send("one\n")},
				Check: func(got future.Option[[]frame]) error {
					conn.Drop()
					if got.OK && (len(got.Value) != 1 || string(got.Value[0].Value) != "one") {
						return fmt.Errorf("got %q", got.Value)
					}
					return nil
				},
			}
		}), nil)
	})
}

// A settled future lets the goroutines that a poll has started run as far as they can.
type settled[T any] struct{ f future.Future[T] }

func (s settled[T]) Poll(ctx *future.Context) future.Poll[T] {
	defer synctest.Wait()
	return s.f.Poll(ctx)
}

func (s settled[T]) Drop() { future.Drop(s.f) }

func TestACancelledReaderLeavesItsFramesToTheNext(t *testing.T) {
	sim.Test(t, sim.Config{Seeds: 5, Cancel: true}, func(ex *sim.Executor) error {
		conn := playing(iotest.OneByteReader(strings.NewReader("ab\nc\nd")))
		defer conn.Drop()
		lines, got := conn.Frames(bufio.ScanLines, 16), ""
		defer stream.Drop(lines)
		for strings.Count(got, ",") < 3 {
			next := future.Map(stream.Next(lines), func(f future.Option[frame]) unit { got += string(f.Value.Value) + ","; return unit{} })
			if _, err := task.Run(context.Background(), ex, next); err != nil && !errors.Is(err, task.ErrCanceled) {
				return err
			}
		}
		exectest.Equal(t, got, "ab,c,d,")
		return nil
	})
}

func TestFramesThatNeverWaitLetATimeoutFire(t *testing.T) {
	for _, split := range []bufio.SplitFunc{
		func([]byte, bool) (int, []byte, error) { return 0, []byte{}, nil },
		func([]byte, bool) (int, []byte, error) { // skips a byte, slowly
			for start := time.Now(); time.Since(start) < time.Millisecond; {
				runtime.Gosched()
			}
			return 1, nil, nil
		},
	} {
		conn := playing(strings.NewReader(strings.Repeat("x", 400)))
		frames := conn.Frames(split, 400)
		exectest.Is(t, exectest.Run(t, executor.New(), delay.Timeout(20*time.Millisecond, drain{frames})).Err, delay.ErrTimeout)
		stream.Drop(frames)
		conn.Drop()
	}
}

// A drain reads a stream in a loop that never yields by itself.
type drain struct{ s stream.Stream[frame] }

func (d drain) Poll(ctx *future.Context) future.Poll[unit] {
	for {
		if next, ready := d.s.PollNext(ctx).Get(); !ready {
			return future.Pending[unit]()
		} else if !next.OK {
			return future.Ready(unit{})
		}
	}
}

func TestIdleFramesHoldNoBuffer(t *testing.T) {
	const conns, long = 20, 256 << 10
	heap := func() int {
		var m runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&m)
		return int(m.HeapAlloc)
	}
	l := listen(t, "tcp")
	exectest.Run(t, executor.New(), async.Func(func(co *async.Co) unit {
		r, before := &rig{t, co, l}, heap()
		for i := range conns {
			client, server := r.pair()
			lines := server.Frames(bufio.ScanLines, 2*long)
			defer stream.Drop(lines)
			text := strings.Repeat("x", long) + "\n" + strings.Repeat("y", i%2)
			got := async.Await(co, future.Join2(client.WriteAll([]byte(text)), stream.Next(lines)))
			exectest.Equal(t, len(got.Second.Value.Value), long)
			async.Await(co, future.PollOnce(stream.Next(lines)))
		}
		if held := (heap() - before) / conns; held > long/4 {
			t.Errorf("an idle connection holds %d bytes", held)
		}
		return unit{}
	}))
}
