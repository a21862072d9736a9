package main

import (
	"errors"
	"fmt"
	"math"
	"testing"

	"github.com/anishathalye/porcupine"
)

var errNotLinearizable = errors.New("the history is not linearizable")

// A history is what clients have asked and been told. No two puts have the same value.
type history struct {
	events  int64 // stands in for time, since virtual time has ties
	done    []porcupine.Operation
	unknown []porcupine.Operation // puts that were sent, and got no definite answer
}

func (h *history) now() int64 {
	h.events++
	return h.events
}

func (h *history) completed(c command, start int64, value string) {
	h.done = append(h.done, porcupine.Operation{Input: c, Call: start, Output: value, Return: h.now()})
}

// abandoned records a command that may take effect at any later time, or never.
func (h *history) abandoned(c command, start int64) {
	if c.Put {
		h.unknown = append(h.unknown, porcupine.Operation{Input: c, Call: start, Return: math.MaxInt64})
	}
}

// register is the model of one key.
var register = porcupine.Model{
	Init: func() any { return "" },
	Step: func(state, input, output any) (bool, any) {
		if c := input.(command); c.Put {
			return true, c.Value
		}
		return output == state, state
	},
}

func (h *history) check() error {
	byKey, seen := map[string][]porcupine.Operation{}, map[any]bool{}
	for _, op := range h.done {
		key := op.Input.(command).Key
		byKey[key], seen[op.Output] = append(byKey[key], op), true
	}
	// An unknown put that no get has seen can always come last. Leaving it out does not
	// change the verdict, and spares the checker from trying it in every place.
	for _, op := range h.unknown {
		if c := op.Input.(command); seen[c.Value] {
			byKey[c.Key] = append(byKey[c.Key], op)
		}
	}
	for _, key := range keys {
		if !porcupine.CheckOperations(register, byKey[key]) {
			return fmt.Errorf("%w for key %q", errNotLinearizable, key)
		}
	}
	return nil
}

func TestTheCheckerAllowsForUnknownOutcomesAndNoMore(t *testing.T) {
	for _, c := range []struct {
		name  string
		reads []string // after a put of "old" has completed, and one of "new" has timed out
		ok    bool
	}{
		{"never takes effect", []string{"old", "old"}, true},
		{"takes effect late", []string{"old", "new"}, true},
		{"is undone", []string{"new", "old"}, false},
		{"a put is lost", []string{""}, false},
		{"a value from nowhere", []string{"other"}, false},
	} {
		var h history
		h.completed(command{Put: true, Key: keys[0], Value: "old"}, h.now(), "")
		h.abandoned(command{Put: true, Key: keys[0], Value: "new"}, h.now())
		for _, value := range c.reads {
			h.completed(command{Key: keys[0]}, h.now(), value)
		}
		if err := h.check(); (err == nil) != c.ok {
			t.Errorf("%s: got %v", c.name, err)
		}
	}
}
