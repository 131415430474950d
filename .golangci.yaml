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
        # Imports run one way: cmd, then cli, demo and doctor, then node, the console, server, client and store.
        main-only-starts-the-cli:
          files:
            - "**/cmd/**"
          list-mode: strict
          allow: [$gostd, github.com/roadside-xroad/roadside/internal/cli$]
        nodes-know-no-commands:
          files:
            - "**/internal/node/**"
            - "!$test"
          deny:
            - {pkg: github.com/roadside-xroad/roadside/internal/cli, desc: imports run one way}
            - {pkg: github.com/roadside-xroad/roadside/internal/demo, desc: imports run one way}
            - {pkg: github.com/roadside-xroad/roadside/internal/doctor, desc: imports run one way}
        the-console-knows-no-node:
          files:
            - "**/internal/console/**"
            - "!$test"
          deny:
            - {pkg: github.com/roadside-xroad/roadside/internal/cli, desc: imports run one way}
            - {pkg: github.com/roadside-xroad/roadside/internal/demo, desc: imports run one way}
            - {pkg: github.com/roadside-xroad/roadside/internal/doctor, desc: imports run one way}
            - {pkg: github.com/roadside-xroad/roadside/internal/node, desc: imports run one way}
        servers-know-no-node:
          files:
            - "**/internal/gateway/**"
            - "**/server/**"
            - "!$test"
          deny:
            - {pkg: github.com/roadside-xroad/roadside/internal/cli, desc: imports run one way}
            - {pkg: github.com/roadside-xroad/roadside/internal/demo, desc: imports run one way}
            - {pkg: github.com/roadside-xroad/roadside/internal/doctor, desc: imports run one way}
            - {pkg: github.com/roadside-xroad/roadside/internal/node, desc: imports run one way}
        clients-know-no-servers:
          files:
            - "**/client/**"
            - "!$test"
          deny:
            - {pkg: github.com/roadside-xroad/roadside/internal/cli, desc: imports run one way}
            - {pkg: github.com/roadside-xroad/roadside/internal/demo, desc: imports run one way}
            - {pkg: github.com/roadside-xroad/roadside/internal/doctor, desc: imports run one way}
            - {pkg: github.com/roadside-xroad/roadside/internal/node, desc: imports run one way}
            - {pkg: github.com/roadside-xroad/roadside/internal/console, desc: imports run one way}
            - {pkg: github.com/roadside-xroad/roadside/server, desc: imports run one way}
        stores-know-nothing-above:
          files:
            - "**/store/**"
            - "!$test"
          deny:
            - {pkg: github.com/roadside-xroad/roadside/internal/cli, desc: imports run one way}
            - {pkg: github.com/roadside-xroad/roadside/internal/demo, desc: imports run one way}
            - {pkg: github.com/roadside-xroad/roadside/internal/doctor, desc: imports run one way}
            - {pkg: github.com/roadside-xroad/roadside/internal/node, desc: imports run one way}
            - {pkg: github.com/roadside-xroad/roadside/internal/console, desc: imports run one way}
            - {pkg: github.com/roadside-xroad/roadside/server, desc: imports run one way}
            - {pkg: github.com/roadside-xroad/roadside/client, desc: imports run one way}
        shared-parts-know-no-layer:
          files:
            - "**/internal/**"
            - "!**/{client,server,store}/**"
            - "!**/internal/{cli,demo,doctor,node,console,gateway}/**"
            - "!**/internal/{testenv,bench}/**"
            - "!$test"
          deny:
            - {pkg: github.com/roadside-xroad/roadside/internal/cli, desc: every layer may import this package}
            - {pkg: github.com/roadside-xroad/roadside/internal/demo, desc: every layer may import this package}
            - {pkg: github.com/roadside-xroad/roadside/internal/doctor, desc: every layer may import this package}
            - {pkg: github.com/roadside-xroad/roadside/internal/node, desc: every layer may import this package}
            - {pkg: github.com/roadside-xroad/roadside/internal/console, desc: every layer may import this package}
            - {pkg: github.com/roadside-xroad/roadside/server, desc: every layer may import this package}
            - {pkg: github.com/roadside-xroad/roadside/client, desc: every layer may import this package}
            - {pkg: github.com/roadside-xroad/roadside/store, desc: every layer may import this package}
        engines-name-no-service:
          files:
            - "**/internal/{node,doctor,console}/*.go"
            - "**/internal/cli/command/*.go"
            - "!$test"
          deny:
            - {pkg: github.com/roadside-xroad/roadside/server/, desc: this package goes over the list of services}
            - {pkg: github.com/roadside-xroad/roadside/client/, desc: this package goes over the list of services}
            - {pkg: github.com/roadside-xroad/roadside/internal/node/, desc: this package goes over the list of services}
            - {pkg: github.com/roadside-xroad/roadside/internal/console/, desc: this package goes over the list of services}
        sql-stays-in-the-store:
          files:
            - "**/{cmd,server,client}/**"
            - "**/internal/{cli,demo,doctor,node,console}/**"
          deny:
            - {pkg: database/sql, desc: all SQL is in store}
            - {pkg: github.com/jmoiron/sqlx, desc: all SQL is in store}
        services-stand-apart:
          files:
            - "**/server/*/**"
            - "!**/server/console/**"
            - "!$test"
          list-mode: lax
          # The compiler keeps other services out of a service's own internal folder.
          allow: [github.com/roadside-xroad/roadside/server/internal, github.com/roadside-xroad/roadside/server/bulk/internal]
          deny:
            - {pkg: github.com/roadside-xroad/roadside/server/, desc: what two services need goes in server or internal}
            - {pkg: github.com/roadside-xroad/roadside/internal/console, desc: what two services need goes in server or internal}
        rules-know-no-http:
          files:
            - "**/server/*/**"
            - "!**/http*.go"
            - "!**/server/console/**"
            - "!$test"
          deny:
            - {pkg: github.com/gin-gonic/gin, desc: handlers go in files named http*.go}
            - {pkg: net/http, desc: handlers go in files named http*.go}
            - {pkg: github.com/roadside-xroad/roadside/gen, desc: handlers go in files named http*.go}

  exclusions:
    presets: [std-error-handling]
    rules:
      # Tests hold made-up secrets and seeded randomness.
      - {linters: [gosec], path: _test\.go}
