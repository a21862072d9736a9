version: "2"

linters:
  default: standard
  enable:
    - bodyclose
    - copyloopvar
    - depguard
    - errorlint
    - gocritic
    - intrange
    - misspell
    - nolintlint
    - revive
    - unconvert
    - unparam
    - usestdlibvars
  settings:
    # A package may import only those that come before it in docs/architecture.md,
    # and the machinery under internal/ only waker.
    depguard:
      rules:
        waker:
          files: ["${config-path}/waker/*.go", "!$test"]
          allow: [$gostd]
        internal:
          files: ["${config-path}/internal/**/*.go", "!**/exectest/*.go", "!$test"]
          allow: [$gostd, &internal github.com/futures/futures/internal/, &waker github.com/futures/futures/waker$, &unix golang.org/x/sys/unix]
        future:
          files: ["${config-path}/future/*.go", "!$test"]
          allow: [$gostd, *internal, *waker]
        task:
          files: ["${config-path}/task/*.go", "!$test"]
          allow: [$gostd, *internal, *waker, &future github.com/futures/futures/future$]
        delay:
          files: ["${config-path}/delay/*.go", "!$test"]
          allow: [$gostd, *internal, *waker, *future, &task github.com/futures/futures/task$]
        async:
          files: ["${config-path}/async/*.go", "!$test"]
          allow: [$gostd, *internal, *waker, *future, *task, &delay github.com/futures/futures/delay$]
        bridge:
          files: ["${config-path}/bridge/*.go", "!$test"]
          allow: [$gostd, *internal, *waker, *future, *task, *delay, &async github.com/futures/futures/async$]
        stream:
          files: ["${config-path}/stream/*.go", "!$test"]
          allow: [$gostd, *internal, *waker, *future, *task, *delay, *async, &bridge github.com/futures/futures/bridge$, &constraints golang.org/x/exp/constraints]
        channel:
          files: ["${config-path}/channel/*.go", "!$test"]
          allow: [$gostd, *internal, *waker, *future, *task, *delay, *async, *bridge, &stream github.com/futures/futures/stream$]
        lock:
          files: ["${config-path}/lock/*.go", "!$test"]
          allow: [$gostd, *internal, *waker, *future, *task, *delay, *async, *bridge, *stream, &channel github.com/futures/futures/channel$]
        batch:
          files: ["${config-path}/batch/*.go", "!$test"]
          allow: [$gostd, *internal, *waker, *future, *task, *delay, *async, *bridge, *stream, *channel, &lock github.com/futures/futures/lock$]
        aio:
          files: ["${config-path}/aio/*.go", "!$test"]
          allow: [$gostd, *internal, *waker, *future, *task, *delay, *async, *bridge, *stream, *channel, *lock, &batch github.com/futures/futures/batch$, *unix]
        channelexec:
          files: ["${config-path}/channelexec/*.go", "!$test"]
          allow: [$gostd, *internal, *waker, *future, *task, *delay, *async, *bridge, *stream, *channel, *lock, *batch]
        executor:
          files: ["${config-path}/executor/*.go", "!$test"]
          allow: [$gostd, *internal, *waker, *future, *task, *delay, *async, *bridge, *stream, *channel, *lock, *batch, *unix]
        goexec:
          files: ["${config-path}/goexec/*.go", "!$test"]
          allow: [$gostd, *internal, *waker, *future, *task, *delay, *async, *bridge, *stream, *channel, *lock, *batch]
        sim:
          files: ["${config-path}/sim/*.go", "!$test"]
          allow: [$gostd, *internal, *waker, *future, *task, *delay, *async, *bridge, *stream, *channel, *lock, *batch]
        futuretest:
          files: ["${config-path}/futuretest/*.go", "!$test"]
          allow: [$gostd, *internal, *waker, *future, *task, *delay, *async, *bridge, *stream, *channel, *lock, *batch, &aio github.com/futures/futures/aio$, &channelexec github.com/futures/futures/channelexec$, &executor github.com/futures/futures/executor$, &goexec github.com/futures/futures/goexec$, &sim github.com/futures/futures/sim$]
        taskdump:
          files: ["${config-path}/taskdump/*.go", "!$test"]
          allow: [$gostd, *internal, *task]
    errcheck:
      exclude-functions:
        - fmt.Fprint
        - fmt.Fprintf
        - fmt.Fprintln
    nolintlint:
      require-explanation: true
      require-specific: true

formatters:
  enable:
    - gofmt
    - goimports
  settings:
    goimports:
      local-prefixes:
        - github.com/futures/futures

issues:
  max-issues-per-linter: 0
  max-same-issues: 0
