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
    # The layers of docs/architecture.md. Go itself forbids the imports that would make a cycle.
    depguard:
      rules:
        poll:
          files: ["**/internal/poll/*.go", "!$test"]
          deny:
            - &sched {pkg: github.com/futures/futures/internal/sched}
            - &loop {pkg: github.com/futures/futures/internal/loop}
            - &inspect {pkg: github.com/futures/futures/internal/inspect}
            - &virtual {pkg: github.com/futures/futures/internal/virtual}
            - &coro {pkg: github.com/futures/futures/internal/coro}
        sched-and-loop:
          files: ["**/internal/{sched,loop}/*.go", "!$test"]
          deny: [*loop, *inspect, *virtual, *coro]
        bodies:
          files: ["**/{async,internal/coro}/*.go", "!$test"]
          deny: [*sched, *loop, *inspect]
        exported-context-only:
          files: ["**/{stream,channel,lock,limit,batch,internal/line}/*.go", "!$test"]
          deny:
            - pkg: github.com/futures/futures/internal/poll
            - pkg: github.com/futures/futures/internal/timer
            - *sched
            - *loop
            - *inspect
            - *virtual
        no-executor:
          files: ["!$test", "!${config-path}/{executor,channelexec,goexec,sim,examples,bench,internal/exectest}/**"]
          deny:
            - pkg: github.com/futures/futures/executor
            - pkg: github.com/futures/futures/channelexec
            - pkg: github.com/futures/futures/goexec
            - pkg: github.com/futures/futures/sim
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
