package main

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"slices"
	"sync"
	"sync/atomic"
	"time"
)

// A server is slow, flaky or stuck, by path.
type server struct {
	*httptest.Server
	busy, attempts atomic.Int32
	crowded        atomic.Bool

	mu        sync.Mutex
	cancelled []string
}

func newServer() *server {
	s, mux := new(server), http.NewServeMux()
	mux.HandleFunc("/page/{name}", func(w http.ResponseWriter, r *http.Request) {
		if s.busy.Add(1) > 2 {
			s.crowded.Store(true)
		}
		time.Sleep(5 * time.Millisecond)
		s.busy.Add(-1)
		fmt.Fprint(w, "page-", r.PathValue("name"))
	})
	mux.HandleFunc("/flaky", func(w http.ResponseWriter, _ *http.Request) {
		if n := s.attempts.Add(1); n < 3 {
			w.WriteHeader(http.StatusServiceUnavailable)
		} else {
			fmt.Fprint(w, "answered on attempt ", n)
		}
	})
	mux.HandleFunc("/stuck/{name}", func(_ http.ResponseWriter, r *http.Request) {
		<-r.Context().Done()
		s.mu.Lock()
		defer s.mu.Unlock()
		s.cancelled = append(s.cancelled, r.PathValue("name"))
	})
	s.Server = httptest.NewServer(mux)
	return s
}

func (s *server) sawCancelled() []string {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.Sorted(slices.Values(s.cancelled))
}
