version: "2"

linters:
  default: standard
  enable:
    - bodyclose
    - copyloopvar
    - errorlint
    - gocritic
    - intrange
    - misspell
    - nolintlint
    - revive
    - unconvert
    - unparam
    - usestdlibvars
  exclusions:
    rules:
      - linters: [bodyclose]
        path: (bridge|examples)/ # it cannot see that bridge.Open closes the body
        source: (?i)\bget\(|bridge\.(Open|Use)\(
      - linters: [gocritic]
        source: ^//line # a directive, not a comment
  settings:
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
