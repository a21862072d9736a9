package library_test

import (
	"context"
	"reflect"
	"slices"
	"testing"

	"github.com/futures/futures/aio"
	"github.com/futures/futures/bridge"
	"github.com/futures/futures/channel"
	"github.com/futures/futures/channelexec"
	"github.com/futures/futures/executor"
	"github.com/futures/futures/future"
	"github.com/futures/futures/goexec"
	"github.com/futures/futures/internal/tests/exectest"
	"github.com/futures/futures/sim"
	"github.com/futures/futures/task"
	"github.com/futures/futures/waker"
)

// The methods are found by reflection, so that one added later is held to this too.
func TestEveryMethodOfAZeroValueNamesTheConstructor(t *testing.T) {
	for _, c := range []struct {
		zero        any
		constructor string
		harmless    []string // methods that need nothing from the constructor
	}{
		{new(executor.LocalExecutor), "executor.New", nil},
		{new(executor.Queue), "NewQueue", nil},
		{new(executor.Pool), "NewPool", nil},
		{new(goexec.Executor), "goexec.New or NewWorkers", nil},
		{new(channelexec.SimpleExecutor), "channelexec.New", nil},
		{new(channelexec.Spawner), "channelexec.New", nil},
		{new(sim.Executor), "sim.New", nil},
		{new(task.Set), "task.NewSet", nil},
		{new(aio.PacketConn), "BindPacket or FromPacketConn", nil},
		{new(channel.Sender[int]), "New or NewUnbounded", nil},
		{new(channel.Receiver[int]), "New or NewUnbounded", []string{"Describe"}},
		{new(bridge.Receiver[int]), "bridge.NewReceiver", []string{"Describe", "Drop", "Stop"}},
		{new(bridge.Sending[int]), "bridge.Send", []string{"Describe", "Drop", "Sent"}},
	} {
		typ := reflect.TypeOf(c.zero)
		for method := range typ.Methods() {
			t.Run(typ.Elem().String()+"."+method.Name, func(t *testing.T) {
				call := func() { callOnZero(method) }
				if slices.Contains(c.harmless, method.Name) {
					call()
				} else {
					exectest.Panics(t, c.constructor, call)
				}
			})
		}
	}
}

// callOnZero calls a method of a new zero value. Its context has ended, so it cannot hang.
func callOnZero(method reflect.Method) {
	ended, cancel := context.WithCancel(context.Background())
	cancel()
	var args []reflect.Value
	for in := range method.Type.Ins() {
		switch {
		case in == reflect.TypeFor[context.Context]():
			args = append(args, reflect.ValueOf(ended))
		case in == reflect.TypeFor[*future.Context]():
			args = append(args, reflect.ValueOf(future.NewContext(waker.Noop())))
		case in.Kind() == reflect.Pointer:
			args = append(args, reflect.New(in.Elem()))
		default:
			args = append(args, reflect.Zero(in))
		}
	}
	// A future does nothing until it is polled, so it may keep its complaint until then.
	if out := method.Func.Call(args); len(out) == 1 && out[0].Kind() == reflect.Interface && !out[0].IsNil() {
		if poll := out[0].MethodByName("Poll"); poll.IsValid() {
			poll.Call([]reflect.Value{reflect.ValueOf(future.NewContext(waker.Noop()))})
		}
	}
}

func TestANilOptionIsNamed(t *testing.T) {
	for _, k := range exectest.Kinds() {
		exectest.Panics(t, "nil task.Option", func() { k.New(nil) })
	}
	exectest.Panics(t, "nil task.Option", func() { _, _ = executor.NewPool(executor.PoolConfig{Shards: 1}, nil) })
}

// A nil Go channel is not a mistake: as in a select, it is never ready.
func TestANilGoChannelWaitsUntilItIsDropped(t *testing.T) {
	exectest.Waiting(t, bridge.NewReceiver[int](nil).Recv()).Drop()
	exectest.Waiting(t, bridge.Send(nil, 1)).Drop()
}
