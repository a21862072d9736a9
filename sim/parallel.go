package sim

import (
	"cmp"
	"errors"
	"fmt"
	"runtime"
	"slices"
	"sync"
)

// A pool hands out seeds in order until one fails. Every lower seed has by then been handed
// out, so the lowest failure is known once the workers have ended.
type pool struct {
	mu     sync.Mutex
	seeds  *coverage
	failed []*run
	exited []*run // those of failed that ended their goroutine
}

func (p *pool) take() (seed uint64, ok bool) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if len(p.failed) > 0 {
		return 0, false
	}
	return p.seeds.next()
}

// work runs seeds on s, which it has to itself.
func (p *pool) work(s *search) {
	var failed *run
	returned := false
	defer func() {
		p.mu.Lock()
		defer p.mu.Unlock()
		if !returned {
			failed, p.exited = s.latest, append(p.exited, s.latest)
		}
		if failed != nil {
			p.failed = append(p.failed, failed)
		}
	}()
	for failed == nil {
		seed, ok := p.take()
		if !ok {
			break
		}
		failed = s.seed(seed)
	}
	returned = true
}

// inParallel returns the failure of the lowest seed that is left, or nil. If that run ended
// its goroutine, inParallel ends the caller's, as a serial search would have.
func (s *search) inParallel() *run {
	p := pool{seeds: s.covered}
	var workers sync.WaitGroup
	for range min(uint64(s.Parallel), s.covered.limit) {
		worker := *s
		worker.logs = nil // nothing tells whose a line is
		workers.Go(func() { p.work(&worker) })
	}
	workers.Wait()
	if len(p.failed) == 0 {
		return nil
	}
	slices.SortFunc(p.failed, func(a, b *run) int { return cmp.Compare(a.seed, b.seed) })

	// When one run marks the test as failed, all that are in progress get errReported.
	var suspects []uint64
	for _, r := range p.failed {
		switch {
		case slices.Contains(p.exited, r):
			s.latest = r
			runtime.Goexit()
		case !errors.Is(r.err, errReported):
			return r
		}
		suspects = append(suspects, r.seed)
	}
	r := p.failed[0]
	if len(suspects) > 1 {
		r.err = fmt.Errorf("%w in one of the seeds %v, which ran together; to learn which, "+
			"return the error from the scenario, or search without Parallel", errReported, suspects)
	}
	return r
}

// withLogs repeats r, a failure of inParallel, if its log lines are wanted. r may be nil.
func (s *search) withLogs(r *run) *run {
	if r == nil || !s.Logs || errors.Is(r.err, errReported) {
		return r
	}
	if again := s.try(r.trial); again.err != nil {
		return again
	}
	r.err = fmt.Errorf("%w\n(the seed passed when it ran alone, so its log lines are missing; do the runs share something?)", r.err)
	return r
}
