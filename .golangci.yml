version: "2"
linters:
  default: standard
  enable:
    - errorlint
    - gocritic
    - misspell
    - nilerr
    - revive
    - unconvert
    - unparam
  settings:
    misspell:
      ignore-rules: [centre, centres]
  exclusions:
    rules:
      # avo's instructions are meant to be written without a package name.
      - path: graph/internal/asmgen/
        text: dot-imports
formatters:
  enable: [gofmt]
run:
  allow-parallel-runners: true
  timeout: 20m
