package main

import (
	"context"
	"net/http"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"
	"golang.org/x/sync/singleflight"
	"golang.org/x/time/rate"
)

// This file is handler.go, written with goroutines.

func askTwin[T any](ctx context.Context, up upstream[T], id string) (T, error) {
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	return up.get(ctx, id)
}

type userCache struct {
	up      upstream[user]
	flights singleflight.Group
	mu      sync.Mutex
	entries map[string]userEntry
}

type userEntry struct {
	user    user
	expires time.Time
}

func (c *userCache) load(ctx context.Context, id string) (user, error) {
	c.mu.Lock()
	e := c.entries[id]
	c.mu.Unlock()
	if time.Now().Before(e.expires) {
		return e.user, nil
	}
	// Others may come to share the fetch, so the end of ctx must not cancel it.
	flight := c.flights.DoChan(id, func() (any, error) { return c.fetch(context.WithoutCancel(ctx), id) })
	select {
	case r := <-flight:
		return r.Val.(user), r.Err
	case <-ctx.Done():
		return user{}, ctx.Err()
	}
}

func (c *userCache) fetch(ctx context.Context, id string) (user, error) {
	u, err := askTwin(ctx, c.up, id)
	if err == nil {
		c.mu.Lock()
		defer c.mu.Unlock()
		if len(c.entries) >= maxUsers {
			clear(c.entries)
		}
		c.entries[id] = userEntry{u, time.Now().Add(userTTL)}
	}
	return u, err
}

func newTwin(up upstreams) http.HandlerFunc {
	quota := rate.NewLimiter(ordersPerSecond, ordersBurst)
	users := &userCache{up: up.users, entries: map[string]userEntry{}}

	return func(w http.ResponseWriter, r *http.Request) {
		id, p := r.PathValue("id"), page{Tip: noTip}
		g, ctx := errgroup.WithContext(r.Context())
		g.Go(func() (err error) {
			p.User, err = users.load(ctx, id)
			return err
		})
		g.Go(func() (err error) {
			for attempt, wait := 1, backoff; ; attempt, wait = attempt+1, 2*wait {
				if err = quota.Wait(ctx); err != nil {
					return err
				}
				p.Orders, err = askTwin(ctx, up.orders, id)
				if err == nil || attempt == attempts {
					return err
				}
				select {
				case <-time.After(wait):
				case <-ctx.Done():
					return ctx.Err()
				}
			}
		})
		g.Go(func() error {
			if tip, err := askTwin(ctx, up.tips, id); err == nil {
				p.Tip = tip
			}
			return nil
		})
		err := g.Wait()
		reply(w, p, err)
	}
}
