//go:build linux

package aio_test

import (
	"bufio"
	"bytes"
	"crypto/tls"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"math/rand/v2"
	"net"
	"os"
	"runtime"
	"sync"
	"testing"
	"testing/iotest"
	"time"

	"go.uber.org/goleak"

	"github.com/futures/futures/aio"
	"github.com/futures/futures/async"
	"github.com/futures/futures/delay"
	"github.com/futures/futures/executor"
	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/tests/exectest"
	"github.com/futures/futures/stream"
	"github.com/futures/futures/task"
)

func TestTLSCarriesAStreamAndHalfCloses(t *testing.T) {
	sent := pattern(100_000)
	eachVersion(t, func(t *testing.T, clientConfig, serverConfig *tls.Config) {
		everywhere(t, func(w world, connect connector) {
			client, server := w.secure(connect, clientConfig, serverConfig)
			async.GoLocal(w.co, func(co *async.Co) { // echoes once it has everything
				exectest.Is(w.t, async.Await(co, server.WriteAll(world{w.t, co}.readAll(server))).Err, nil)
				exectest.Is(w.t, server.Close(), nil)
			})
			await(w, client.WriteAll(sent))
			exectest.Is(w.t, client.CloseWrite(), nil)
			exectest.Equal(w.t, async.Await(w.co, client.Write(sent)).Err != nil, true)
			exectest.Equal(w.t, bytes.Equal(w.readAll(client), sent), true)
		})
	})
}

func TestTLSTalksToCryptoTLS(t *testing.T) {
	sent := pattern(50_000)
	eachVersion(t, func(t *testing.T, clientConfig, serverConfig *tls.Config) {
		onEachLink(t, func(w world, ends func() (near, far net.Conn)) {
			for _, dials := range []bool{true, false} {
				near, far := ends()
				defer far.Close() //nolint:errcheck // only after close_notify has had to end the stream
				ours, config, peer := aio.TLSServer, serverConfig, tls.Client(far, clientConfig)
				if dials {
					ours, config, peer = aio.TLSClient, clientConfig, tls.Server(far, serverConfig)
				}
				echo := beside(w, func() (unit, error) {
					all, err := io.ReadAll(peer)
					_, writeErr := peer.Write(all)
					return unit{}, errors.Join(err, writeErr, peer.CloseWrite())
				})
				conn := await(w, ours(aio.FromConn(near), config))
				defer conn.Drop()
				await(w, conn.WriteAll(sent))
				exectest.Is(w.t, conn.CloseWrite(), nil)
				exectest.Equal(w.t, bytes.Equal(w.readAll(conn), sent), true)
				await(w, echo)
			}
		})
	})
}

func TestATruncatedRecordIsAnError(t *testing.T) {
	clientConfig, serverConfig := tlsConfigs(t)
	eachLink(t, func(w world, near, far net.Conn) {
		conn, peer, tap := w.accept(near, far, clientConfig, serverConfig)
		records := tap.capture(func() { fmt.Fprint(peer, "whole"); fmt.Fprint(peer, "cut") })
		beside(w, func() (int, error) { defer far.Close(); return far.Write(records[:len(records)-1]) }) //nolint:errcheck // the read checks it
		all, err := io.ReadAll(conn.NetConn(w.co))
		exectest.Equal(w.t, string(all), "whole")
		exectest.Is(w.t, err, io.ErrUnexpectedEOF)
		await(w, conn.Readable())
		fails(w, conn.Read(all), "read", io.ErrUnexpectedEOF)
	})
}

// A tricklingConn reads a byte at a time.
type tricklingConn struct{ net.Conn }

func (c tricklingConn) Read(p []byte) (int, error) { return iotest.OneByteReader(c.Conn).Read(p) }

func TestTLSFramesFromRecordsThatArriveAByteAtATime(t *testing.T) {
	eachVersion(t, func(t *testing.T, clientConfig, serverConfig *tls.Config) {
		exectest.EachReal(t, func(t *testing.T, k exectest.Kind) {
			exectest.Run(t, k.New(), async.Proc(func(co *async.Co) {
				w := world{t, co}
				near, far := net.Pipe()
				conn, peer, _ := w.accept(tricklingConn{near}, far, clientConfig.Clone(), serverConfig.Clone())
				beside(w, func() (unit, error) {
					for _, record := range []string{"o", "ne\ntw", "o\n", "three"} {
						fmt.Fprint(peer, record)
					}
					return unit{}, peer.Close()
				})
				var lines []string
				for line, err := range stream.TryIter(co, conn.Frames(bufio.ScanLines, 100)) {
					exectest.Is(t, err, nil)
					lines = append(lines, string(line))
				}
				exectest.Equal(t, lines, []string{"one", "two", "three"})
			}))
		})
	})
}

func TestTLSIsReadableOnlyWithAWholeRecordAndIdlesWithNoGoroutine(t *testing.T) {
	onReactor(t, func(r *rig) {
		w, before := world{r.T, r.co}, goleak.IgnoreCurrent()
		clientConfig, serverConfig := tlsConfigs(t)
		near, far := socketEnds(t) //futurevet:ignore it is on loopback
		defer far.Close()          //nolint:errcheck // nothing depends on it
		conn, peer, tap := w.accept(near, far, clientConfig, serverConfig)
		record := tap.capture(func() { fmt.Fprint(peer, "ab") })
		readable := conn.Readable()
		for _, b := range record {
			pending(r, readable)
			fmt.Fprintf(far, "%s", []byte{b})
			goleak.VerifyNone(t, before)
		}
		await(w, readable)
		await(w, conn.Readable())
		buf := make([]byte, 8)
		exectest.Equal(t, string(buf[:await(w, conn.Read(buf))]), "ab")
	})
}

func TestTLSPassesOnATimeoutFromBelow(t *testing.T) {
	clientConfig, serverConfig := tlsConfigs(t)
	exectest.Run(t, executor.New(), async.Proc(func(co *async.Co) {
		w := world{t, co}
		near, far := net.Pipe()
		conn, _, _ := w.accept(opaqueConn{near}, far, clientConfig, serverConfig)
		exectest.Is(t, near.SetReadDeadline(time.Unix(1, 0)), nil)
		fails(w, conn.Read(make([]byte, 1)), "read", os.ErrDeadlineExceeded)
	}))
}

// dropAfter gives f a few polls, with other tasks running in between, and then drops it.
func dropAfter[T any](co *async.Co, polls int, f future.Future[T]) (output T) {
	for range polls {
		if got := async.Await(co, future.PollOnce(future.Lend(f))); got.OK {
			return got.Value
		}
		async.Await(co, future.Yield())
	}
	future.Drop(f)
	return output
}

func TestTLSLosesNothingWhenReadsAndWritesAreDropped(t *testing.T) {
	clientConfig, serverConfig := tlsConfigs(t)
	sent := pattern(400_000)
	everywhere(t, func(w world, connect connector) {
		seed := uint64(crc32.ChecksumIEEE([]byte(w.t.Name())))
		client, server := w.secure(connect, clientConfig, serverConfig)
		async.GoLocal(w.co, func(co *async.Co) {
			defer client.Drop()
			random := rand.New(rand.NewPCG(seed, 1))
			for rest := sent; len(rest) > 0; {
				p := bytes.Clone(rest[:min(len(rest), 1<<random.IntN(18))])
				write := client.WriteAll(p)
				if polls := random.IntN(5); polls == 4 {
					exectest.Is(w.t, async.Await(co, write).Err, nil)
				} else {
					exectest.Is(w.t, dropAfter(co, polls, write).Err, nil)
				}
				clear(p)
				rest = rest[write.Written():]
			}
		})
		var received []byte
		random, buf := rand.New(rand.NewPCG(seed, 2)), make([]byte, 1<<16)
		for got := (future.Result[int]{}); !errors.Is(got.Err, io.EOF); {
			exectest.Is(w.t, got.Err, nil)
			dropAfter(w.co, random.IntN(3), server.Readable())
			read := server.Read(buf[:1<<random.IntN(17)])
			if polls := random.IntN(5); polls == 4 {
				got = async.Await(w.co, read)
			} else {
				got = dropAfter(w.co, polls, read)
			}
			received = append(received, buf[:got.Value]...)
		}
		exectest.Equal(w.t, bytes.Equal(received, sent), true)
	})
}

// stall writes until c takes no more, drops the write, and returns what the peer is to get.
func (w world) stall(c *aio.Conn) []byte {
	write := c.WriteAll(large())
	for taken := -1; taken < write.Written(); {
		taken = write.Written()
		exectest.Is(w.t, async.Await(w.co, delay.TryTimeout(5*time.Millisecond, future.Lend(write))).Err, delay.ErrTimeout)
	}
	write.Drop()
	return large()[:write.Written()]
}

func TestTLSSendsWhatADroppedWriteHadTaken(t *testing.T) {
	clientConfig, serverConfig := tlsConfigs(t)
	everywhere(t, func(w world, connect connector) {
		client, server := w.secure(connect, clientConfig, serverConfig)
		_, err := io.CopyN(io.Discard, server.NetConn(w.co), int64(len(w.stall(client)))) // with no poll of client
		exectest.Is(w.t, err, nil)

		sent := w.stall(client)
		exectest.Is(w.t, client.Close(), nil)
		exectest.Equal(w.t, bytes.Equal(w.readAll(server), sent), true)
	})
}

func TestAClosedTLSConnectionLingersForFiveSeconds(t *testing.T) {
	clientConfig, serverConfig := tlsConfigs(t)
	exectest.EachReal(t, func(t *testing.T, k exectest.Kind) {
		exectest.Run(t, k.New(), async.Proc(func(co *async.Co) {
			w := world{t, co}
			near, far := net.Pipe()
			conn, _, _ := w.accept(near, far, clientConfig.Clone(), serverConfig.Clone())
			w.stall(conn)
			closed := time.Now()
			exectest.Is(t, conn.Close(), nil)
			await(w, beside(w, func() (unit, error) { _, _ = far.Write([]byte{0}); return unit{}, nil }))
			exectest.Equal(t, time.Since(closed), 5*time.Second)
		}))
	})
}

func TestAFullTLSConnectionDoesNotLingerBeyondItsRun(t *testing.T) {
	for _, k := range exectest.Kinds() {
		for _, when := range []string{"during", "teardown", "after"} {
			t.Run(k.Name+"/"+when, func(t *testing.T) {
				exectest.NoDescriptorLeaks(t)
				defer goleak.VerifyNone(t, goleak.IgnoreCurrent())
				near, far := socketEnds(t)
				client, server := secureBoth(t, aio.FromConn(near), aio.FromConn(far))
				defer server.Drop()
				exectest.Run(t, k.New(), async.Proc(func(co *async.Co) {
					(world{t, co}).stall(client)
					switch when {
					case "during":
						client.Drop()
					case "teardown":
						task.SpawnLocal(co.Context(), future.Finally(future.Never[unit](), client.Drop))
					}
				}))
				client.Drop()
				// Were it still open, this would wait for ever.
				if _, err := io.Copy(io.Discard, aio.ToConn(server)); !isGone(err) {
					exectest.Is(t, err, io.ErrUnexpectedEOF)
				}
			})
		}
	}
}

func TestATLSConnectionMovesBetweenRunsAndExecutors(t *testing.T) {
	exectest.NoDescriptorLeaks(t)
	for _, link := range links {
		t.Run(link.name, func(t *testing.T) {
			near, far := link.ends(t)
			client, server := secureBoth(t, aio.FromConn(near), aio.FromConn(far))
			defer client.Drop()
			defer server.Drop()
			var sent []byte
			drain := func(w world) {
				async.GoLocal(w.co, func(co *async.Co) { async.Await(co, client.Readable()) }) // any poll sends what is left
				got := make([]byte, len(sent))
				_, err := io.ReadFull(server.NetConn(w.co), got)
				exectest.Is(t, err, nil)
				exectest.Equal(t, bytes.Equal(got, sent), true)
			}
			for _, k := range exectest.Kinds() {
				ex := k.New()
				exectest.Run(t, ex, async.Proc(func(co *async.Co) { drain(world{t, co}) }))
				exectest.Run(t, ex, async.Proc(func(co *async.Co) { sent = world{t, co}.stall(client) }))
			}
			exectest.Is(t, client.CloseWrite(), nil) // the executor that last polled it will never run again
			exectest.Run(t, executor.New(), async.Proc(func(co *async.Co) {
				drain(world{t, co})
				exectest.Is(t, async.Await(co, server.Read(make([]byte, 1))).Err, io.EOF)
			}))
		})
	}
}

func TestClosingATLSConnectionFromAnotherGoroutine(t *testing.T) {
	clientConfig, serverConfig := tlsConfigs(t)
	onEachLink(t, func(w world, ends func() (near, far net.Conn)) {
		for round := range 3 {
			near, far := ends()
			conn, peer, _ := w.accept(near, far, clientConfig, serverConfig)
			var others sync.WaitGroup
			others.Go(func() { _, _ = io.CopyN(peer, peer, int64(round*20_000)); conn.Drop(); _, _ = io.Copy(io.Discard, far) })
			others.Go(func() { runtime.Gosched(); exectest.Equal(w.t, conn.TLS().HandshakeComplete, true) })
			ends := async.Await(w.co, future.JoinAll(
				writeUntilFailure(conn), writeUntilFailure(conn),
				async.Do(func(co *async.Co) error { _, err := io.Copy(io.Discard, conn.NetConn(co)); return err }),
			))
			for _, end := range ends {
				exectest.Is(w.t, end.Err, net.ErrClosed)
			}
			await(w, beside(w, func() (unit, error) { others.Wait(); return unit{}, far.Close() }))
		}
	})
}
