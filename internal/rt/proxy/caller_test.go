package proxy_test

import (
	"testing"
	"testing/synctest"

	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/rt/proxy"
	"github.com/futures/futures/waker"
)

func TestAWakeInterruptsTheCallThatACallerMakes(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		c, interrupted := proxy.NewCaller(), make(chan struct{})
		ctx := future.NewContext(c)
		p := proxy.StartFor(ctx, func() { go c.Wake(); <-interrupted }, func() { close(interrupted) })
		c.Wait()
		if !p.Poll(ctx, waker.Noop()) {
			t.Error("the call has not ended")
		}
	})
}

func TestACallThatIsEndedBeforeItBeginsIsNeverMade(t *testing.T) {
	for name, end := range map[string]func(*proxy.Caller, *proxy.Proxy){
		"woken":    func(c *proxy.Caller, _ *proxy.Proxy) { c.Wake(); c.Wait() },
		"halted":   func(c *proxy.Caller, p *proxy.Proxy) { p.Halt(); c.Wait() },
		"released": func(c *proxy.Caller, _ *proxy.Proxy) { c.Release() },
	} {
		synctest.Test(t, func(t *testing.T) {
			c := proxy.NewCaller()
			ctx := future.NewContext(c)
			p := proxy.StartFor(ctx, func() { t.Errorf("%s: the call was made", name) }, func() {})
			end(c, p)
			if name != "halted" && !p.Poll(ctx, waker.Noop()) {
				t.Errorf("%s: another waiter would wait for ever", name)
			}
		})
	}
}
