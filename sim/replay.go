package sim

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// replayEnv names the variable that holds SEED[:SUSPENSION][/FAULTS].
const replayEnv = "FUTURES_SIM_SEED"

func replayCommand(test string, f *Failure) string {
	parts := strings.Split(test, "/")
	for i, part := range parts {
		parts[i] = "^" + strings.ReplaceAll(regexp.QuoteMeta(part), "'", `'\''`) + "$"
	}
	which := fmt.Sprint(f.Seed)
	if f.CancelAt > 0 {
		which += fmt.Sprint(":", f.CancelAt)
	}
	if f.shrunk {
		which += "/" + f.faults
	}
	return fmt.Sprintf("%s=%s go test -run '%s'", replayEnv, which, strings.Join(parts, "/"))
}

// replay runs the one trial that text names.
func (s *search) replay(text string) error {
	t, ok := parseTrial(text)
	if !ok {
		return fmt.Errorf("%s=%s: want SEED or SEED:SUSPENSION, and perhaps then the faults to keep, as in 7/2,5 or 7/%s",
			replayEnv, text, noFaults)
	}
	s.measure(t.seed)
	r := s.try(t)
	for i := 0; i < mostAttempts && r.err == nil && r.ex.world.Bubble != nil; i++ {
		r = s.try(t)
	}
	if r.err != nil {
		return s.verdict(s.shrink(r))
	}
	if t.cancelAt > 0 && !r.ex.Injected() {
		return fmt.Errorf("%s=%s: the run has only %d suspensions, so search again", replayEnv, text, r.ex.suspensions)
	}
	for _, fault := range t.only {
		if !slices.Contains(r.faults(), fault) {
			return fmt.Errorf("%s=%s: the run has no fault %d, so search again", replayEnv, text, fault)
		}
	}
	return nil
}

func parseTrial(text string) (t trial, ok bool) {
	text, faultsText, shrunk := strings.Cut(text, "/")
	if shrunk {
		t.only, ok = parseFaults(faultsText)
		if !ok {
			return t, false
		}
	}
	seedText, atText, _ := strings.Cut(text, ":")
	seed, seedErr := strconv.ParseUint(seedText, 10, 64)
	at, atErr := strconv.ParseUint(cmp.Or(atText, "0"), 10, 31)
	t.seed, t.cancelAt = seed, int(at)
	return t, seedErr == nil && atErr == nil
}

const noFaults = "none"

func formatFaults(faults []int) string {
	numbers := make([]string, len(faults))
	for i, fault := range faults {
		numbers[i] = strconv.Itoa(fault)
	}
	return cmp.Or(strings.Join(numbers, ","), noFaults)
}

// parseFaults undoes formatFaults. An empty list is not nil, which would mean all.
func parseFaults(text string) (faults []int, ok bool) {
	if text == noFaults {
		return []int{}, true
	}
	for number := range strings.SplitSeq(text, ",") {
		fault, err := strconv.Atoi(number)
		if err != nil || fault < 1 {
			return nil, false
		}
		faults = append(faults, fault)
	}
	return faults, true
}
