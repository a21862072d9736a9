package ws

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	gobwas "github.com/gobwas/ws"
	"go.uber.org/goleak"

	"github.com/futures/futures/aio"
	"github.com/futures/futures/async"
	"github.com/futures/futures/delay"
	"github.com/futures/futures/executor"
	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/tests/exectest"
	"github.com/futures/futures/sim"
	"github.com/futures/futures/sim/cluster"
	"github.com/futures/futures/stream"
	"github.com/futures/futures/task"
	"github.com/futures/futures/waker"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func await[T any](co *async.Co, f future.Future[future.Result[T]]) T {
	return must(async.TryAwait(co, f))
}

// simulate runs body on a simulated host, with a listener at host:80.
func simulate(t *testing.T, body func(*async.Co, *aio.Listener)) {
	t.Helper()
	ex := sim.New(1)
	done := async.Go(cluster.New(ex, cluster.Config{}).Start("host", nil), func(co *async.Co) {
		l := await(co, aio.Bind("tcp", ":80"))
		defer l.Drop()
		body(co, l)
	})
	_, err := task.TryRun(t.Context(), ex, delay.TryTimeout(time.Hour, done))
	exectest.Is(t, err, nil)
}

func accept(l *aio.Listener, config *Config) future.Future[future.Result[*Conn]] {
	return future.AndThen(l.Accept(), func(c *aio.Conn) future.Future[future.Result[*Conn]] {
		return future.MapOk(Accept(c, config), func(p future.Pair[*Conn, *http.Request]) *Conn { return p.First })
	})
}

func pair(co *async.Co, l *aio.Listener, config *Config) (server, client *Conn) {
	return await(co, future.All2(accept(l, config), Dial("ws://host", config))).Get()
}

const request = "GET / HTTP/1.1\r\nHost: host\r\nUpgrade: websocket\r\nConnection: Upgrade\r\n" +
	"Sec-WebSocket-Version: 13\r\nSec-WebSocket-Key: dGhlIHNhbXBsZSBub25jZQ==\r\n\r\n"

// A rawClient sends any bytes, and answers nothing by itself.
type rawClient struct {
	net.Conn
	in *bufio.Reader
}

// raw sends early in the same write as the request.
func raw(co *async.Co, l *aio.Listener, config *Config, early []byte) (*Conn, rawClient) {
	c := rawClient{Conn: await(co, aio.Dial("tcp", "host:80")).NetConn(co)}
	c.in = bufio.NewReader(c)
	must(c.Write(append([]byte(request), early...)))
	server := await(co, accept(l, config))
	must(http.ReadResponse(c.in, nil)) //nolint:bodyclose // it has no body
	return server, c
}

func nextFrame(t *testing.T, r io.Reader) gobwas.Frame {
	t.Helper()
	f, err := gobwas.ReadFrame(r) //nolint:staticcheck // the test trusts its own peer
	if err != nil {
		t.Fatal(err)
	}
	return f
}

// untilClose returns the frames ahead of the close frame, and its code. It wants nothing after it.
func (c rawClient) untilClose(t *testing.T) (frames []gobwas.Frame, code gobwas.StatusCode) {
	f := nextFrame(t, c.in)
	for ; f.Header.OpCode != gobwas.OpClose; f = nextFrame(t, c.in) {
		frames = append(frames, f)
	}
	_, err := c.in.ReadByte()
	exectest.Is(t, err, io.EOF)
	must(0, c.Close())
	code, _ = gobwas.ParseCloseFrameData(f.Payload)
	return frames, code
}

func wantText(t *testing.T, co *async.Co, c *Conn, want string) {
	t.Helper()
	if m := await(co, c.Read()); m.Binary || string(m.Data) != want {
		t.Errorf("got %.20q of %d bytes, want %.20q of %d", m.Data, len(m.Data), want, len(want))
	}
}

func wantClose(t *testing.T, err error, want CloseError) {
	t.Helper()
	if got, ok := errors.AsType[*CloseError](err); !ok || *got != want {
		t.Errorf("got %v, want %v", err, &want)
	}
}

func TestMessagesOfEverySizeComeBackWholeAndInOrder(t *testing.T) {
	simulate(t, func(co *async.Co, l *aio.Listener) {
		server, client := pair(co, l, &Config{MaxBacklog: 4 << 20})
		echo := task.TrySpawnLocal(co.Context(), stream.TryForEach(server.Messages(), server.Write))
		sizes := []int{0, 1, 125, 126, bufferSize - 8, bufferSize, 1<<16 - 1, 1 << 16, maxMessage, 0}
		digits := strings.Repeat("0123456", maxMessage/7+1)
		for _, n := range sizes {
			exectest.Is(t, client.TrySend(Text(digits[:n])), nil)
		}
		for _, n := range sizes {
			wantText(t, co, client, digits[:n])
		}
		exectest.Is(t, client.TrySend(Text("\xff")), errNotUTF8)
		exectest.Is(t, async.Await(co, client.Write(Text("\xff"))).Err, errNotUTF8)
		client.Close(StatusNormalClosure, "")
		await(co, future.All2(client.Drain(), echo))
		exectest.Equal(t, client.in == nil && client.out == nil, true)
	})
}

func TestABadFrameGetsItsCodeAndHarmsNobodyElse(t *testing.T) {
	simulate(t, func(co *async.Co, l *aio.Listener) {
		other, otherClient := pair(co, l, nil)
		for _, tc := range closeCases {
			server, c := raw(co, l, nil, frame(gobwas.OpText, true, tc.name))
			all := task.SpawnLocal(co.Context(), stream.Collect(server.Messages()))
			must(c.Write(slices.Concat(tc.input, frame(gobwas.OpText, true, "too late"))))
			if _, code := c.untilClose(t); code != tc.want {
				t.Errorf("%s: the code is %d, want %d", tc.name, code, tc.want)
			}
			got := await(co, all)
			if string(got[0].Value.Data) != tc.name || len(got) != 1+min(int(tc.want), 1) || tc.want != 0 && got[1].Err == nil {
				t.Errorf("%s: the stream gave %v", tc.name, got)
			}
		}
		await(co, otherClient.Write(Text("still here")))
		wantText(t, co, other, "still here")
	})
}

func TestAClientRefusesAMaskedFrame(t *testing.T) {
	simulate(t, func(co *async.Co, l *aio.Listener) {
		server, client := pair(co, l, nil)
		await(co, server.conn.WriteAll(frame(gobwas.OpText, true, "x")))
		ends := async.Await(co, future.Join2(server.Drain(), client.Drain()))
		wantClose(t, ends.First.Err, CloseError{StatusProtocolError, gobwas.ErrProtocolMaskUnexpected.Error(), true})
	})
}

func TestCloseSendsTheBacklogAndAReasonThatFits(t *testing.T) {
	simulate(t, func(co *async.Co, l *aio.Listener) {
		server, client := pair(co, l, nil)
		must(0, server.TrySend(Text("last")))
		server.Close(4000, strings.Repeat("é", 100))
		server.Close(4001, "ignored")
		want := CloseError{Code: 4000, Reason: strings.Repeat("é", 61)}
		wantClose(t, server.TrySend(Text("late")), want)
		ended, start := task.TrySpawnLocal(co.Context(), server.Read()), delay.Now(co.Context())
		wantText(t, co, client, "last")
		wantClose(t, async.Await(co, client.Read()).Err, CloseError{want.Code, want.Reason, true})
		wantClose(t, async.Await(co, ended).Err, want)
		exectest.Equal(t, delay.Now(co.Context()).Sub(start) < linger, true)
	})
}

func TestAPeerThatNeverHangsUpIsCutOff(t *testing.T) {
	simulate(t, func(co *async.Co, l *aio.Listener) {
		server, _ := raw(co, l, nil, nil)
		writing := task.TrySpawnLocal(co.Context(), server.Write(Text(longest)))
		async.Sleep(co, time.Second)
		server.Close(StatusGoingAway, "")
		start := delay.Now(co.Context())
		await(co, server.Drain())
		exectest.Equal(t, delay.Now(co.Context()).Sub(start), linger)
		wantClose(t, async.Await(co, writing).Err, CloseError{Code: StatusGoingAway})
	})
}

func TestDropEndsEveryWaitOnBothSides(t *testing.T) {
	simulate(t, func(co *async.Co, l *aio.Listener) {
		server, client := pair(co, l, nil)
		waits := task.SpawnLocal(co.Context(), future.JoinAll(server.Drain(), server.Drain(), server.Write(Text(longest))))
		async.Sleep(co, time.Second)
		server.Drop()
		for _, got := range await(co, waits) {
			exectest.Is(t, got.Err, net.ErrClosed)
		}
		exectest.Is(t, async.Await(co, client.Read()).Err, io.ErrUnexpectedEOF)
	})
}

func TestAFullBacklogRefusesAndAbortSkipsIt(t *testing.T) {
	simulate(t, func(co *async.Co, l *aio.Listener) {
		server, c := raw(co, l, &Config{MaxBacklog: 100 * entryCost}, nil)
		must(0, server.TrySend(Text(longest))) // an empty backlog takes anything
		exectest.Is(t, server.TrySend(Text("")), ErrBacklog)
		ended := task.SpawnLocal(co.Context(), server.Drain())
		nextFrame(t, c.in)
		for range 100 {
			must(0, server.TrySend(Text("")))
		}
		exectest.Is(t, server.TrySend(Text("")), ErrBacklog)
		exectest.Equal(t, server.Backlog(), 100*entryCost)
		server.Abort(StatusPolicyViolation, "")
		if frames, code := c.untilClose(t); len(frames) > 0 || code != 1008 {
			t.Errorf("got %d frames, and the code %d", len(frames), code)
		}
		await(co, ended)
	})
}

func TestDroppedReadsLoseNothing(t *testing.T) {
	simulate(t, func(co *async.Co, l *aio.Listener) {
		server, c := raw(co, l, nil, nil)
		for _, b := range fragments {
			exectest.Is(t, async.Await(co, delay.TryTimeout(time.Second, server.Read())).Err, delay.ErrTimeout)
			must(c.Write([]byte{b}))
		}
		wantText(t, co, server, "café")
		exectest.Equal(t, string(nextFrame(t, c.in).Payload), "there?")
	})
}

func TestReadsThatShareAConnEachGetAMessage(t *testing.T) {
	simulate(t, func(co *async.Co, l *aio.Listener) {
		server, c := raw(co, l, &Config{PingAfter: -1}, nil)
		var reads []*task.JoinHandle[Message]
		for range 20 {
			reads = append(reads, task.TrySpawnLocal(co.Context(), server.Read()))
		}
		async.Sleep(co, time.Second)
		must(c.Write(bytes.Repeat(frame(gobwas.OpText, true, "x"), len(reads))))
		await(co, task.All(reads...))
	})
}

func TestADroppedWriteIsSentWholeOrNotAtAll(t *testing.T) {
	simulate(t, func(co *async.Co, l *aio.Listener) {
		server, client := pair(co, l, nil)
		for range 5 { // only the first begins
			m := Text(longest)
			exectest.Is(t, async.Await(co, delay.TryTimeout(time.Second, client.Write(m))).Err, delay.ErrTimeout)
			clear(m.Data)
		}
		exectest.Equal(t, len(client.out.queue) <= 1 && client.Backlog() < maxMessage, true)
		must(0, client.TrySend(Text("next")))
		wantText(t, co, server, longest)
		wantText(t, co, server, "next")
		exectest.Equal(t, client.Backlog(), 0)
	})
}

func TestPongsDoNotPileUpForAPeerThatNeverReads(t *testing.T) {
	simulate(t, func(co *async.Co, l *aio.Listener) {
		server, c := raw(co, l, nil, nil)
		task.SpawnLocal(co.Context(), server.Drain())
		const pings = 6000
		must(c.Write(bytes.Repeat(frame(gobwas.OpPing, true, longest[:125]), pings)))
		must(c.Write(slices.Concat(frame(gobwas.OpPing, true, "latest"), closeFrame(1000, ""))))
		pongs, _ := c.untilClose(t)
		if len(pongs) > pings/2 || string(pongs[len(pongs)-1].Payload) != "latest" {
			t.Errorf("got %d pongs, which end with %q", len(pongs), pongs[len(pongs)-1].Payload)
		}
	})
}

func TestOnlyAPeerThatAnswersPingsStays(t *testing.T) {
	simulate(t, func(co *async.Co, l *aio.Listener) {
		alive, client := pair(co, l, nil)
		dead, c := raw(co, l, nil, nil)
		task.SpawnLocal(co.Context(), client.Drain())
		reading := task.TrySpawnLocal(co.Context(), alive.Read())
		err := delay.ErrTimeout
		for errors.Is(err, delay.ErrTimeout) { // short reads do not put the ping off
			err = async.Await(co, delay.TryTimeout(7*time.Second, dead.Read())).Err
		}
		if pings, code := c.untilClose(t); len(pings) != 1 || code != 1008 {
			t.Errorf("got %d pings, and the code %d", len(pings), code)
		}
		async.Sleep(co, 10*time.Minute)
		must(0, client.TrySend(Text("x")))
		await(co, reading)
	})
}

func TestAFloodOfEmptyFramesYieldsItsTurn(t *testing.T) {
	simulate(t, func(co *async.Co, l *aio.Listener) {
		server, _ := pair(co, l, nil)
		server.in = &decoder{unread: bytes.Repeat(frame(gobwas.OpPong, true, ""), 100_000)}
		async.Await(co, future.PollOnce(server.Read()))
		exectest.Equal(t, server.in != nil, true)
	})
}

func TestAWaitDescribesItsConnection(t *testing.T) {
	simulate(t, func(co *async.Co, l *aio.Listener) {
		server, _ := pair(co, l, nil)
		for _, w := range []future.Wait{future.Describe(server.Read()), future.Describe(server.Write(Message{}))} {
			if !strings.HasPrefix(w.What, "WebSocket") || !strings.Contains(w.Detail, fmt.Sprint(server.RemoteAddr())) {
				t.Errorf("got %v", w)
			}
		}
	})
}

func TestAWriteGoesOnInTheNextRun(t *testing.T) {
	a, b := net.Pipe()
	ex, c := executor.New(), newConn(aio.FromConn(a), &defaultConfig, "", nil)
	defer c.Drop()
	first := make([]byte, 100)
	read := task.Spawn(task.SpawnerOf(future.NewContext(waker.Noop())), future.Lazy(func() int { return must(io.ReadFull(b, first)) }))
	must(task.Run(t.Context(), ex, future.Select2(c.Write(Text(longest)), read)))
	go task.Run(t.Context(), ex, c.Write(Text("next"))) //nolint:errcheck // the peer checks
	in := io.MultiReader(bytes.NewReader(first), b)
	exectest.Equal(t, string(nextFrame(t, in).Payload) == longest, true)
	exectest.Equal(t, string(nextFrame(t, in).Payload), "next")
}

func TestAnExecutorThatRefusesTheSenderFailsTheConn(t *testing.T) {
	a, _ := net.Pipe()
	ex, c := executor.New(task.MaxTasks(1)), newConn(aio.FromConn(a), &defaultConfig, "", nil)
	_, err := task.TryRun(t.Context(), ex, task.TrySpawn(ex, c.Write(Text("x"))))
	exectest.Is(t, err, errRefused)
}

func TestASenderThatWaitsOnAnIdleExecutorMovesToARunningOne(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		a, b := net.Pipe()
		idle, c := executor.New(), newConn(aio.FromConn(a), &defaultConfig, "", nil)
		defer c.Drop()
		go io.Copy(io.Discard, b) //nolint:errcheck // it ends with the pipe
		must(task.TryRun(t.Context(), idle, future.Then(c.Write(Text("x")), func(future.Result[future.Unit]) future.Future[future.Result[future.Unit]] {
			return future.Catch(delay.For(time.Second))
		})))
		exectest.Is(t, c.TrySend(Text("y")), nil)
		_, err := task.TryRun(t.Context(), executor.New(), delay.TryTimeout(time.Minute, c.Write(Text("z"))))
		exectest.Is(t, err, nil)
	})
}

func TestAConnThatWasNeverReadCanBeClosed(t *testing.T) {
	simulate(t, func(co *async.Co, l *aio.Listener) {
		server, client := pair(co, l, nil)
		defer client.Drop()
		server.Close(StatusGoingAway, "no")
		wantClose(t, async.Await(co, client.Read()).Err, CloseError{Code: StatusGoingAway, Reason: "no", Remote: true})
	})
}
