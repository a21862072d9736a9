LINT := $(CURDIR)/bin/golangci-lint
TARGETS := linux/amd64 linux/386 linux/arm64 darwin/arm64 windows/amd64 js/wasm

.PHONY: test lint cross bench

test:
	go test -race ./...
	cd bench && go test -race ./...

lint: $(LINT)
	go vet ./...
	$(LINT) run ./...
	cd bench && go vet ./... && $(LINT) run ./...

# Type-checks the code and its tests for every supported target.
cross:
	@for t in $(TARGETS); do echo "vet $$t"; GOOS=$${t%/*} GOARCH=$${t#*/} go vet ./... || exit 1; done

bench:
	cd bench && go run .

$(LINT): tools/go.mod
	cd tools && go build -o $@ github.com/golangci/golangci-lint/v2/cmd/golangci-lint
