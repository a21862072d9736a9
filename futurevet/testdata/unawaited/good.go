package unawaited

import (
	"time"

	"github.com/futures/futures/aio"
	"github.com/futures/futures/async"
	"github.com/futures/futures/channel"
	"github.com/futures/futures/future"
	"github.com/futures/futures/lock"
	"github.com/futures/futures/task"
)

func used(co *async.Co, mu *lock.Mutex, tx *channel.Sender[int], conn *aio.Conn) {
	guard := async.Await(co, mu.Lock())
	defer guard.Unlock()
	defer conn.Close()
	async.Await(co, tx.Send(1))
	future.Drop(tx.Send(2))
}

type job struct{ *task.JoinHandle[int] }

func handles(co *async.Co, start func() job) {
	task.Spawn(co.Spawner(), future.Yield())
	defer async.GoLocal(co, func(*async.Co) {})
	start()
}

func chained(g *task.Group[int], configure func(*own) *own, o *own) {
	g.SetLimit(2)
	configure(o)
}

func (s *service) start(co *async.Co) future.Future[future.Result[int]] {
	return task.Spawn(co.Spawner(), future.Value(1))
}

type service struct{ all []future.Future[int] }

func (s *service) track(f future.Future[int]) future.Future[int] {
	s.all = append(s.all, f)
	return f
}

func hasAnOwner(co *async.Co, s *service) {
	s.start(co)
	s.track(future.Value(1))
}

type poller struct{}

func (poller) Poll(time.Duration) bool { return true }

func noFuture(build func() poller) {
	build()
}

type cache struct{ all map[int]future.Future[int] }

func (c *cache) ensure(key int) future.Future[int] {
	if c.all[key] == nil {
		c.all[key] = future.Value(key)
	}
	return c.all[key]
}

func (c *cache) add(key int) future.Future[int] {
	f := future.Value(key)
	c.all[key] = f
	return f
}

func (c *cache) remove(key int) future.Future[int] {
	f, ok := c.all[key]
	if !ok {
		return nil
	}
	delete(c.all, key)
	return f
}

func keptInAMap(c *cache) {
	c.ensure(1)
	c.add(2)
	c.remove(3)
}
