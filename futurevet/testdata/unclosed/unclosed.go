package unclosed

import (
	"context"
	"net/http"
	"os"

	"github.com/futures/futures/bridge"
)

func open(context.Context) (*os.File, error) { return os.Open("name") }

type dropper struct{ *os.File }

func (dropper) Drop() {}

var (
	_ = bridge.Do(open)             // want `nothing closes the \*os.File from bridge.Do .* use bridge.Open`
	_ = bridge.GoLimited(nil, open) // want `from bridge.GoLimited`

	_ = bridge.Go(func(context.Context) (*http.Response, error) { // want `the \*http.Response`
		response, err := http.Get("url")
		if err == nil && response.StatusCode != http.StatusOK {
			return nil, response.Body.Close()
		}
		return response, err
	})

	_ = bridge.Open(open, func(f *os.File) { f.Close() })
	_ = bridge.Do(func(context.Context) ([]byte, error) { return os.ReadFile("name") })
	_ = bridge.Do(func(context.Context) (dropper, error) { return dropper{}, nil })
	_ = bridge.Do(func(context.Context) (*http.Response, error) {
		response, err := http.Head("url")
		if err != nil {
			return nil, err
		}
		defer response.Body.Close()
		return response, nil
	})
)
