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
          files: ["**/internal/rt/poll/*.go", "!$test"]
          deny:
            - &sched {pkg: github.com/futures/futures/internal/rt/sched}
            - &loop {pkg: github.com/futures/futures/internal/rt/loop}
            - &inspect {pkg: github.com/futures/futures/internal/diag/inspect}
            - &virtual {pkg: github.com/futures/futures/internal/simulated/virtual}
            - &coro {pkg: github.com/futures/futures/internal/rt/coro}
        sched-and-loop:
          files: ["**/internal/{sched,loop}/*.go", "!$test"]
          deny: [*loop, *inspect, *virtual, *coro]
        bodies:
          files: ["**/{async,internal/rt/coro}/*.go", "!$test"]
          deny: [*sched, *loop, *inspect]
        exported-context-only:
          files: ["**/{stream,channel,lock,limit,batch,internal/rt/line}/*.go", "!$test"]
          deny:
            - pkg: github.com/futures/futures/internal/rt/poll
            - pkg: github.com/futures/futures/internal/rt/timer
            - *sched
            - *loop
            - *inspect
            - *virtual
        no-executor:
          files: ["!$test", "!${config-path}/{executor,channelexec,goexec,sim,examples,bench,internal/tests/exectest}/**"]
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
