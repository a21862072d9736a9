// Gateway passes the messages of a Redis channel on to WebSocket and SSE clients.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"log"
	"net"
	"net/http"
	"os/signal"
	"strings"
	"sync"
	"syscall"
	"time"

	"github.com/VictoriaMetrics/metrics"
	"github.com/redis/go-redis/v9"
	"go.opentelemetry.io/otel"

	"github.com/futures/futures/aio"
	"github.com/futures/futures/aio/ws"
	"github.com/futures/futures/async"
	"github.com/futures/futures/bridge"
	"github.com/futures/futures/channel"
	"github.com/futures/futures/delay"
	"github.com/futures/futures/executor"
	"github.com/futures/futures/future"
	"github.com/futures/futures/stream"
	"github.com/futures/futures/task"
)

var (
	addr      = flag.String("addr", "127.0.0.1:8080", "the address to listen on")
	redisAddr = flag.String("redis", "127.0.0.1:6379", "the address of Redis")
	topic     = flag.String("channel", "news", "the Redis channel to pass on")
	patience  = flag.Duration("patience", 5*time.Second, "how long to wait for a client or for Redis")

	tracer   = otel.Tracer("gateway")
	clients  = metrics.NewGauge("gateway_clients", nil)
	cutOff   = metrics.NewCounter("gateway_clients_cut_off_total")
	sseLines = strings.NewReplacer("\r\n", "\ndata: ", "\r", "\ndata: ", "\n", "\ndata: ")
)

// An event is a message, encoded once for all clients.
type event struct{ text, sse []byte }

type gateway struct {
	redis   *redis.Client
	pool    *executor.Pool
	feed    *channel.Broadcast[event]
	joining sync.WaitGroup // net/http does not wait for a handler that has hijacked
}

func main() {
	flag.Parse()
	ctx, _ := signal.NotifyContext(context.Background(), syscall.SIGINT, syscall.SIGTERM)
	l, err := net.Listen("tcp", *addr)
	if err == nil {
		log.Print("listening on ", l.Addr())
		err = run(ctx, l, redis.NewClient(&redis.Options{Addr: *redisAddr, ContextTimeoutEnabled: true}))
	}
	if err != nil {
		log.Fatal(err)
	}
}

// run serves until ctx ends, and then says goodbye to every client.
func run(ctx context.Context, l net.Listener, rdb *redis.Client) error {
	pool, err := executor.NewPool(executor.PoolConfig{})
	if err != nil {
		return err
	}
	g := &gateway{redis: rdb, pool: pool, feed: channel.NewBroadcast[event](1024)}
	mux := http.NewServeMux()
	mux.HandleFunc("GET /ws", g.webSocket)
	mux.HandleFunc("GET /sse", g.sse)
	mux.HandleFunc("POST /publish", g.publish)
	mux.HandleFunc("GET /metrics", g.metrics)
	server := &http.Server{Handler: mux, ReadTimeout: *patience}
	serving, fail := context.WithCancelCause(ctx)
	go func() { fail(server.Serve(l)) }()
	err = async.Exec(serving, executor.New(), g.relay)
	if ctx.Err() != nil {
		err = nil
	}
	g.feed.Close()
	grace, cancel := context.WithTimeout(context.Background(), 2**patience)
	defer cancel()
	err = errors.Join(err, server.Shutdown(grace))
	g.joining.Wait()
	return errors.Join(err, pool.Shutdown(grace))
}

// relay moves messages from Redis to the feed. If Redis restarts, go-redis subscribes again.
func (g *gateway) relay(co *async.Co) error {
	subscribe := func(ctx context.Context) (*redis.PubSub, error) { return g.redis.Subscribe(ctx, *topic), nil }
	sub, err := async.TryAwait(co, bridge.Open(subscribe, func(s *redis.PubSub) { _ = s.Close() }))
	if err != nil {
		return err
	}
	defer sub.Drop()
	for m := range stream.Iter(co, bridge.NewReceiver(sub.Value.Channel())) {
		_, span := tracer.Start(co.Values(), "relay")
		text := strings.ToValidUTF8(m.Payload, "\uFFFD")
		_ = g.feed.Send(event{[]byte(text), []byte("data: " + sseLines.Replace(text) + "\n\n")}) // it is still open
		span.End()
	}
	return redis.ErrClosed
}

func (g *gateway) webSocket(w http.ResponseWriter, req *http.Request) {
	g.joining.Add(1)
	defer g.joining.Done()
	conn, err := ws.Upgrade(w, req, nil)
	if err != nil {
		return // Upgrade has replied
	}
	send := func(e event) outcome { return conn.Write(ws.Message{Data: e.text}) }
	goodbye := func() outcome { conn.Close(ws.StatusGoingAway, "shutting down"); return conn.Drain() }
	g.spawn(&client{conn, conn.Drain, send, goodbye}, g.feed.Subscribe())
}

func (g *gateway) sse(w http.ResponseWriter, _ *http.Request) {
	g.joining.Add(1)
	defer g.joining.Done()
	hijacked, buffered, err := http.NewResponseController(w).Hijack()
	if err != nil {
		return
	}
	events := g.feed.Subscribe() // before the client learns that it is connected
	fmt.Fprint(buffered, "HTTP/1.1 200 OK\r\nContent-Type: text/event-stream\r\nCache-Control: no-store\r\nConnection: close\r\n\r\n")
	conn := aio.FromHijacked(hijacked, buffered)
	send := func(e event) outcome { return future.MapOk(conn.WriteAll(e.sse), func(int) (_ future.Unit) { return }) }
	goodbye := func() outcome { return send(event{sse: []byte("event: goodbye\ndata: shutting down\n\n")}) }
	g.spawn(&client{conn, conn.Readable, send, goodbye}, events)
}

type outcome = future.Future[future.Result[future.Unit]]

// A client is a connection of either kind.
type client struct {
	future.Dropper
	gone    func() outcome
	send    func(event) outcome
	goodbye func() outcome
}

// spawn starts the task that sends events to c, until c leaves or is too slow, or the events end.
func (g *gateway) spawn(c *client, events *channel.Subscriber[event]) {
	clients.Inc()
	task.Spawn(g.pool, future.Finally(async.Proc(func(co *async.Co) {
		sending := stream.TryForEach(events, func(e event) outcome { return delay.TryTimeout(*patience, c.send(e)) })
		sent, ended := async.Await(co, future.Select2(sending, c.gone())).First.Get()
		if _, lagged := errors.AsType[*channel.LagError](sent.Err); lagged || errors.Is(sent.Err, delay.ErrTimeout) {
			cutOff.Inc()
		} else if ended && sent.Err == nil {
			_, _ = async.TryAwait(co, delay.TryTimeout(*patience, c.goodbye())) // it is dropped either way
		}
	}), func() { clients.Dec(); c.Drop() }))
}

func (g *gateway) publish(w http.ResponseWriter, req *http.Request) {
	text, err := io.ReadAll(http.MaxBytesReader(w, req.Body, 64<<10))
	if err != nil {
		http.Error(w, err.Error(), http.StatusBadRequest)
		return
	}
	_, err = bridge.TryCall(req.Context(), g.pool, async.Try(func(co *async.Co) (int64, error) {
		ctx, span := tracer.Start(co.Values(), "publish")
		defer span.End()
		co.SetValues(ctx) // so that the hooks of go-redis see the span
		call := bridge.Do(func(ctx context.Context) (int64, error) { return g.redis.Publish(ctx, *topic, text).Result() })
		return async.TryAwait(co, delay.TryTimeout(*patience, call))
	}))
	if err != nil {
		http.Error(w, err.Error(), http.StatusServiceUnavailable)
	}
}

func (g *gateway) metrics(w http.ResponseWriter, _ *http.Request) {
	metrics.WritePrometheus(w, true)
	for i := range g.pool.Len() {
		s, shard := g.pool.Shard(i).Stats(), fmt.Sprintf(`{shard="%d"}`, i)
		metrics.WriteGaugeUint64(w, "executor_runnable_tasks"+shard, s.Runnable)
		metrics.WriteCounterUint64(w, "executor_panicked_tasks_total"+shard, s.Panicked)
		metrics.WriteCounterFloat64(w, "executor_runtime_seconds_total"+shard, s.Runtime.Seconds())
		metrics.WriteGaugeFloat64(w, "executor_max_delay_seconds"+shard, s.MaxDelay.Seconds())
	}
}
