LINT := $(CURDIR)/bin/golangci-lint
APIDIFF := $(CURDIR)/bin/apidiff
ASYNCC := $(CURDIR)/bin/asyncc
FUTUREVET := $(CURDIR)/bin/futurevet
MODULE := github.com/futures/futures
TARGETS := linux/amd64 linux/386 linux/arm64 darwin/arm64 windows/amd64 js/wasm
# The modules beside the library's, which keep their dependencies out of it.
MODULES := bench examples/backend examples/gateway examples/golangci examples/payments/grpc examples/raftkv examples/wschat
# The packages that are about source code and have no async bodies of their own, and the rest.
TOOLING := /(cmd|futurevet|internal/analysis|internal/tests/project)(/|$$)
LIBRARY = $$(go list ./... | grep -Ev '$(TOOLING)|/examples/')

# Compiling takes most of the time, and a sixth of that is the collector's. The race detector
# would sleep for a second at the end of each package.
export GOGC = 400
export GORACE = atexit_sleep_ms=0
bench soak: GOGC = 100

# For make soak: how long to run.
TIME ?= 1m
GO ?= go
# For make test-next: the release of Go after the one in go.mod.
NEXT := go1.27.3

.PHONY: asyncc test test-more test-compiled test-builds test-next test-seeds explain lint vet cross wasm api api-update bench soak

# The quick tests of the library itself. make lint runs vet.
test:
	go test -race -vet=off -skip '^TestLong' $(LIBRARY)

# The rest of those, and the tests of the two commands, the examples and the benchmarks.
test-more:
	@command -v redis-cli >/dev/null && command -v redis-benchmark >/dev/null || \
		echo "redis-tools is not installed: skipping the test of examples/kvserver against real clients"
	@command -v redis-server >/dev/null || \
		echo "redis-server is not installed: skipping the tests of examples/gateway, and the comparison of examples/kvserver with it"
	go test -race -vet=off -run '^TestLong' $(LIBRARY)
	go test -race -vet=off $$(go list ./... | grep -E '$(TOOLING)|/examples/')
	for m in $(MODULES); do (cd $$m && go test -race -vet=off ./...) || exit 1; done

# The tests of both targets above, with their async bodies compiled.
test-compiled: asyncc
	$(ASYNCC) test -race -vet=off $(LIBRARY) ./examples/...
	for m in $(MODULES); do (cd $$m && $(ASYNCC) test -race -vet=off ./...) || exit 1; done
	cd examples/gateway && $(ASYNCC) test -vet=off -run IdleClient

# The slow tests of the commands, which run them on other modules. The test cache cannot see what those read.
test-builds:
	go test -count=1 -timeout=30m ./cmd/asyncc ./cmd/futurevet -builds

# Builds the library and tests asyncc with the next release of Go, which the go command downloads.
test-next: export GOTOOLCHAIN = $(NEXT)
test-next:
	go build ./...
	go test -vet=off ./cmd/asyncc ./cmd/asyncc/internal/compiler
	go test -vet=off ./cmd/asyncc/internal/difftest -seeds=10

# Thousands of seeds of faults for examples/raftkv, wal and payments, which the race detector would make too slow.
test-seeds:
	cd examples/raftkv && go test -timeout=30m -run '^TestTheStoreIsLinearizable' -seeds=1000
	go test -timeout=30m -run '^TestLongTheLogLosesNothing' ./examples/wal -seeds=2000
	go test -timeout=30m -run '^TestWithAKey' ./examples/payments -seeds=1000
	cd examples/payments/grpc && go test -timeout=30m -run '^TestWithAKey' -seeds=1000

# Fails unless every body in the library and the examples compiles, except those in tools/stacks.txt.
explain: asyncc
	@tools/explain.sh $(ASYNCC)

# Any change to this binary recompiles all that is built through it, so it records no commit.
asyncc:
	go build -buildvcs=false -o $(ASYNCC) ./cmd/asyncc

lint: $(LINT)
	go vet ./...
	$(LINT) run ./...
	for m in $(MODULES); do (cd $$m && go vet ./... && $(LINT) run ./...) || exit 1; done

# Looks for the mistakes of docs/mistakes.md. With no commit in the binary, go vet can reuse its results.
vet:
	go build -buildvcs=false -o $(FUTUREVET) ./cmd/futurevet
	for m in . $(MODULES); do (cd $$m && go vet -vettool=$(FUTUREVET) ./...) || exit 1; done

# Type-checks the code and its tests for every supported target.
cross:
	go build -o bin/crossvet ./internal/tests/crossvet
	@for t in $(TARGETS); do echo "vet $$t"; GOOS=$${t%/*} GOARCH=$${t#*/} bin/crossvet ./... || exit 1; done

# Runs the tests of async under js/wasm, where coroutines have no threads beneath them.
wasm:
	@if command -v node >/dev/null; then \
		PATH="$$PATH:$$(go env GOROOT)/lib/wasm" GOOS=js GOARCH=wasm go test ./async; \
	else \
		echo "node is not installed: skipping the tests under js/wasm"; \
	fi

# Fails if the API differs from its snapshot. Additions count too, since only
# what is in the snapshot is protected.
api: $(APIDIFF)
	@tools/api.sh check $(APIDIFF) $(MODULE)

# Records additions in the snapshot, and refuses an incompatible change.
api-update: $(APIDIFF)
	@tools/api.sh update $(APIDIFF) $(MODULE)

bench: asyncc
	cd bench && go build -o ../bin/bench . && $(ASYNCC) build -o ../bin/bench-compiled .
	cd bench && ../bin/bench -compiled ../bin/bench-compiled $(ARGS)

# With GO=bin/asyncc, after make asyncc, it soaks compiled bodies.
soak:
	$(GO) test -race -count=1 -timeout=0 -v -run '^TestSoak$$' ./internal/tests/library -soak=$(TIME)

$(LINT): tools/go.mod
	cd tools && go build -o $@ github.com/golangci/golangci-lint/v2/cmd/golangci-lint

$(APIDIFF): tools/go.mod
	cd tools && go build -o $@ golang.org/x/exp/cmd/apidiff
