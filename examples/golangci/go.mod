module github.com/futures/futures/examples/golangci

go 1.26.0

require (
	github.com/golangci/plugin-module-register v0.1.2
	github.com/futures/futures v0.0.0
	golang.org/x/tools v0.48.0
)

replace github.com/futures/futures => ../../
