package main

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"net/url"
	"time"
)

// This file is plain Go: the service's policy, its types, and its use of HTTP.

const (
	timeout         = time.Second // for each call of an upstream
	attempts        = 3           // at the orders
	backoff         = 20 * time.Millisecond
	ordersPerSecond = 10
	ordersBurst     = 5
	userTTL         = time.Minute
	maxUsers        = 100
	noTip           = "no tip today"
)

type user struct{ Name string }

type order struct{ Item string }

type page struct {
	User   user
	Orders []order
	Tip    string
}

type upstreams struct {
	users  upstream[user]
	orders upstream[[]order]
	tips   upstream[string]
}

// An upstream is a service that answers with a T in JSON.
type upstream[T any] struct {
	client *http.Client
	url    string
}

const traceHeader = "Trace-Id"

type traceKey struct{}

// get blocks, and passes on the trace id of ctx.
func (up upstream[T]) get(ctx context.Context, id string) (v T, err error) {
	req, err := http.NewRequestWithContext(ctx, http.MethodGet, up.url+"/"+url.PathEscape(id), nil)
	if err != nil {
		return v, err
	}
	if trace, ok := ctx.Value(traceKey{}).(string); ok {
		req.Header.Set(traceHeader, trace)
	}
	resp, err := up.client.Do(req)
	if err != nil {
		return v, err
	}
	defer resp.Body.Close() //nolint:errcheck // only read from
	if resp.StatusCode != http.StatusOK {
		return v, fmt.Errorf("an upstream answered %s", resp.Status)
	}
	err = json.NewDecoder(resp.Body).Decode(&v)
	return v, err
}

// routes serves pages from h, with the trace id in the context of each request.
func routes(h http.Handler) http.Handler {
	mux := http.NewServeMux()
	mux.HandleFunc("GET /page/{id}", func(w http.ResponseWriter, r *http.Request) {
		h.ServeHTTP(w, r.WithContext(context.WithValue(r.Context(), traceKey{}, r.Header.Get(traceHeader))))
	})
	return mux
}

func reply(w http.ResponseWriter, v any, err error) {
	if err != nil {
		http.Error(w, err.Error(), http.StatusBadGateway)
		return
	}
	w.Header().Set("Content-Type", "application/json")
	_ = json.NewEncoder(w).Encode(v) // fails only if the client has left
}
