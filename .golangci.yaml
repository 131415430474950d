version: "2"

run:
  timeout: 20m

issues:
  max-issues-per-linter: 0
  max-same-issues: 0

formatters:
  enable: [gofmt, goimports]
  settings:
    goimports:
      local-prefixes: [github.com/roadside-xroad/roadside]

linters:
  default: standard
  disable: [govet] # make lint runs go vet itself.
  enable:
    - bodyclose
    - containedctx
    - copyloopvar
    - depguard
    - durationcheck
    - errorlint
    - gocheckcompilerdirectives
    - gochecknoinits
    - gocognit
    - gocritic
    - gosec
    - intrange
    - misspell
    - nilerr
    - nilnil
    - noctx
    - nolintlint
    - predeclared
    - revive
    - rowserrcheck
    - sloglint
    - sqlclosecheck
    - testifylint
    - unconvert
    - unparam
    - usestdlibvars
    - usetesting
    - wastedassign

  settings:
    gosec:
      # Reading the files and calling the programs and addresses that an operator names is this program's job.
      excludes: [G204, G304, G701, G702, G703, G704, G705, G706, G707, G708, G709]
    gocognit:
      min-complexity: 25
    nolintlint:
      require-explanation: true
      require-specific: true
    misspell:
      ignore-rules: [electoraldisctrictid]
    depguard:
      rules:
        xroad-stands-alone:
          files: ["**/xroad/**"]
          allow: [github.com/roadside-xroad/roadside/xroad]
          list-mode: lax
          deny:
            - {pkg: github.com/roadside-xroad/roadside, desc: xroad is a library for others, and imports nothing else of ours}
        clients-know-no-servers:
          files: ["**/client/**", "!$test"]
          deny:
            - {pkg: github.com/roadside-xroad/roadside/server, desc: "imports run cmd, server, client, store"}
        stores-know-nothing-above:
          files: ["**/store/**", "!$test"]
          deny:
            - {pkg: github.com/roadside-xroad/roadside/server, desc: "imports run cmd, server, client, store"}
            - {pkg: github.com/roadside-xroad/roadside/client, desc: "imports run cmd, server, client, store"}
        shared-parts-know-no-layer:
          files: ["**/internal/**", "!**/client/**", "!**/server/**", "!**/store/**", "!**/internal/testenv/**", "!**/internal/bench/**", "!$test"]
          deny:
            - {pkg: github.com/roadside-xroad/roadside/server, desc: every layer may import internal}
            - {pkg: github.com/roadside-xroad/roadside/client, desc: every layer may import internal}
            - {pkg: github.com/roadside-xroad/roadside/store, desc: every layer may import internal}
        sql-stays-in-the-store:
          files: ["**/server/**", "**/client/**", "**/cmd/**"]
          deny:
            - {pkg: database/sql, desc: all SQL is in store}
            - {pkg: github.com/jmoiron/sqlx, desc: all SQL is in store}
        services-stand-apart:
          files: ["**/server/*/*.go", "!**/server/console/*.go", "!$test"]
          deny:
            - {pkg: github.com/roadside-xroad/roadside/server/, desc: what two services need goes in server or internal}
        rules-know-no-http:
          files: ["**/server/*/*.go", "!**/http*.go", "!**/server/console/*.go", "!$test"]
          deny:
            - {pkg: github.com/gin-gonic/gin, desc: handlers go in files named http*.go}
            - {pkg: net/http, desc: handlers go in files named http*.go}
            - {pkg: github.com/roadside-xroad/roadside/gen, desc: handlers go in files named http*.go}

  exclusions:
    presets: [std-error-handling]
    rules:
      # Tests hold made-up secrets and seeded randomness.
      - {linters: [gosec], path: _test\.go}
