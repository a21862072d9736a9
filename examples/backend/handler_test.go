package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"path"
	"reflect"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/futures/futures/executor"
	"github.com/futures/futures/task"
)

var (
	wholePage = page{user{"ada"}, []order{{"kettle"}}, "a tip"}
	errDown   = errors.New("down")
)

// fakes is the three upstreams as a Transport with no sockets, so that time can be virtual.
type fakes struct {
	before func(name string, r *http.Request) error // may delay a call, or fail it

	mu     sync.Mutex
	traces map[string][]string // of each upstream's calls
	open   map[string]int      // its calls in progress
}

func (f *fakes) upstreams() upstreams {
	f.traces, f.open = map[string][]string{}, map[string]int{}
	c := &http.Client{Transport: f}
	return upstreams{upstream[user]{c, "fake://users"}, upstream[[]order]{c, "fake://orders"}, upstream[string]{c, "fake://tips"}}
}

func (f *fakes) RoundTrip(r *http.Request) (*http.Response, error) {
	name, w := r.URL.Host, httptest.NewRecorder()
	f.mu.Lock()
	f.traces[name] = append(f.traces[name], r.Header.Get(traceHeader))
	f.open[name]++
	f.mu.Unlock()
	answers := map[string]any{"users": user{path.Base(r.URL.Path)}, "orders": wholePage.Orders, "tips": wholePage.Tip}
	reply(w, answers[name], f.before(name, r))
	f.mu.Lock()
	defer f.mu.Unlock()
	f.open[name]--
	if err := r.Context().Err(); err != nil {
		return nil, err
	}
	return w.Result(), nil
}

// openCalls leaves out those for users, which the twin lets run on for other clients.
func (f *fakes) openCalls() int {
	f.mu.Lock()
	defer f.mu.Unlock()
	return f.open["orders"] + f.open["tips"]
}

// A rig is a handler in front of fakes.
type rig struct {
	fakes
	handler http.Handler
	takes   map[string]time.Duration // how long each upstream takes
	fails   map[string]int           // how many of its first calls fail
}

type answer struct {
	Status int
	Page   page
	Took   time.Duration
}

func (r *rig) get(ctx context.Context, id string) (a answer) {
	w, req, start := httptest.NewRecorder(), httptest.NewRequestWithContext(ctx, http.MethodGet, "/page/"+id, nil), time.Now()
	req.Header.Set(traceHeader, "trace-"+id)
	r.handler.ServeHTTP(w, req)
	_ = json.Unmarshal(w.Body.Bytes(), &a.Page) // an error's text leaves the page empty
	a.Status, a.Took = w.Code, time.Since(start)
	synctest.Wait()
	return a
}

func (r *rig) behave(name string, req *http.Request) error {
	r.mu.Lock()
	fail := len(r.traces[name]) <= r.fails[name]
	r.mu.Unlock()
	select {
	case <-time.After(r.takes[name]):
	case <-req.Context().Done():
	}
	if fail {
		return errDown
	}
	return nil
}

// both runs a check on the handler, and on its twin.
func both(t *testing.T, check func(*testing.T, *rig)) {
	for _, kind := range []string{"futures", "errgroup"} {
		t.Run(kind, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				r, ex := &rig{takes: map[string]time.Duration{}, fails: map[string]int{}}, executor.New()
				stop, err := task.Start(t.Context(), ex)
				if err != nil {
					t.Fatal(err)
				}
				defer stop()
				r.before = r.behave
				if kind == "futures" {
					r.handler = routes(newHandler(ex, r.upstreams()))
				} else {
					r.handler = routes(newTwin(r.upstreams()))
				}
				check(t, r)
			})
		})
	}
}

func equal[T any](t *testing.T, what string, got, want T) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Errorf("%s: got %+v, want %+v", what, got, want)
	}
}

func success(took time.Duration) answer { return answer{http.StatusOK, wholePage, took} }
func failure(took time.Duration) answer { return answer{Status: http.StatusBadGateway, Took: took} }

const moment = timeout / 10

func TestTheUpstreamsAreAskedTogetherWithTheTraceID(t *testing.T) {
	both(t, func(t *testing.T, r *rig) {
		r.takes = map[string]time.Duration{"users": moment, "orders": moment, "tips": moment}
		equal(t, "the answer", r.get(t.Context(), "ada"), success(moment))
		once := []string{"trace-ada"}
		equal(t, "the traces", r.traces, map[string][]string{"users": once, "orders": once, "tips": once})
	})
}

func TestATipThatFailsOrIsLateIsLeftOut(t *testing.T) {
	both(t, func(t *testing.T, r *rig) {
		want := success(0)
		want.Page.Tip, r.fails["tips"] = noTip, 1
		equal(t, "after a failure", r.get(t.Context(), "ada"), want)
		want.Took, r.takes["tips"] = timeout, time.Hour
		equal(t, "after a timeout", r.get(t.Context(), "ada"), want)
		equal(t, "open calls", r.openCalls(), 0)
	})
}

func TestOrdersAreRetriedButNotForEver(t *testing.T) {
	both(t, func(t *testing.T, r *rig) {
		r.fails["orders"] = attempts - 1
		equal(t, "after failures", r.get(t.Context(), "ada"), success(3*backoff))
		r.takes["orders"] = time.Hour
		equal(t, "after timeouts", r.get(t.Context(), "ada"), failure(attempts*timeout+3*backoff))
	})
}

func TestAFailedUserCancelsTheRestAndIsNotCached(t *testing.T) {
	both(t, func(t *testing.T, r *rig) {
		r.fails["users"], r.takes = 1, map[string]time.Duration{"users": moment, "orders": 2 * moment, "tips": 2 * moment}
		equal(t, "the first answer", r.get(t.Context(), "ada"), failure(moment))
		equal(t, "open calls", r.openCalls(), 0)
		equal(t, "the second answer", r.get(t.Context(), "ada"), success(2*moment))
	})
}

func TestAUserIsCachedUntilExpiredOrCrowdedOut(t *testing.T) {
	both(t, func(t *testing.T, r *rig) {
		fetches := func(id string) int {
			before := len(r.traces["users"])
			r.get(t.Context(), id)
			return len(r.traces["users"]) - before
		}
		equal(t, "a miss and a hit", []int{fetches("ada"), fetches("ada")}, []int{1, 0})
		time.Sleep(userTTL)
		equal(t, "after expiry", fetches("ada"), 1)
		for i := range maxUsers {
			fetches(fmt.Sprint(i))
		}
		equal(t, "after many others", fetches("ada"), 1)
	})
}

func TestASharedFetchOutlivesTheClientThatBeganIt(t *testing.T) {
	both(t, func(t *testing.T, r *rig) {
		r.takes["users"] = 3 * moment
		leaving, cancel := context.WithTimeout(t.Context(), 2*moment)
		defer cancel()
		go r.get(leaving, "ada")
		time.Sleep(moment)
		equal(t, "the second client's answer", r.get(t.Context(), "ada"), success(2*moment))
		equal(t, "fetches", len(r.traces["users"]), 1)
	})
}

func TestAClientThatLeavesCancelsItsCallsAndLeavesNoStaleError(t *testing.T) {
	both(t, func(t *testing.T, r *rig) {
		r.takes = map[string]time.Duration{"users": time.Hour, "orders": time.Hour, "tips": time.Hour}
		leaving, leave := context.WithCancel(t.Context())
		time.AfterFunc(moment, leave)
		equal(t, "the answer", r.get(leaving, "ada"), failure(moment))
		equal(t, "open calls", r.openCalls(), 0)
		time.Sleep(2 * timeout)
		synctest.Wait()
		clear(r.takes)
		equal(t, "the next answer", r.get(t.Context(), "ada"), success(0))
	})
}

func TestOrdersKeepToTheRateLimit(t *testing.T) {
	both(t, func(t *testing.T, r *rig) {
		start := time.Now()
		for range ordersBurst + ordersPerSecond {
			equal(t, "the status", r.get(t.Context(), "ada").Status, http.StatusOK)
		}
		equal(t, "the time", time.Since(start).Round(time.Millisecond), time.Second)
	})
}
