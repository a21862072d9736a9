//go:build linux

package aio_test

import (
	"errors"
	"net"
	"strings"
	"testing"

	"github.com/futures/futures/aio"
	"github.com/futures/futures/async"
)

func TestAskingForAUDPStreamNamesBindPacket(t *testing.T) {
	socketTest(t, func(w world) {
		for _, err := range []error{
			async.Await(w.co, aio.Dial("udp", "127.0.0.1:0")).Err,
			async.Await(w.co, aio.Bind("udp4", "127.0.0.1:0")).Err,
		} {
			_, unknown := errors.AsType[net.UnknownNetworkError](err)
			if !unknown || !strings.Contains(err.Error(), "use aio.BindPacket") {
				w.t.Errorf("got %v, want an unknown network and the advice to use BindPacket", err)
			}
		}
	})
}
