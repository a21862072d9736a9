module github.com/futures/futures/bench

go 1.26.0

require (
	github.com/coder/websocket v1.8.15
	github.com/destel/rill v0.9.0
	github.com/gobwas/ws v1.5.0
	github.com/lesismal/llib v1.2.5
	github.com/lesismal/nbio v1.6.8
	github.com/panjf2000/ants/v2 v2.12.1
	github.com/panjf2000/gnet/v2 v2.9.7
	github.com/samber/mo v1.16.0
	github.com/futures/futures v0.0.0
	github.com/futures/futures/examples/wschat v0.0.0
	github.com/sourcegraph/conc v0.3.0
	golang.org/x/sync v0.25.0
	golang.org/x/sys v0.50.0
)

require (
	github.com/gobwas/httphead v0.1.0 // indirect
	github.com/valyala/bytebufferpool v1.0.0 // indirect
	go.uber.org/multierr v1.11.0 // indirect
	go.uber.org/zap v1.27.0 // indirect
	golang.org/x/crypto v0.0.0-20210513122933-cd7d49e622d5 // indirect
	golang.org/x/exp v0.0.0-20261121134650-e1094eeca1b5 // indirect
	gopkg.in/natefinch/lumberjack.v2 v2.2.1 // indirect
)

replace github.com/futures/futures => ../

replace github.com/futures/futures/examples/wschat => ../examples/wschat

tool github.com/futures/futures/bench/nbiochat
