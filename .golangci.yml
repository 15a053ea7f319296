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
formatters:
  enable: [gofmt]
run:
  allow-parallel-runners: true
  timeout: 20m
