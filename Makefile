GOLANGCI_LINT_VERSION := v2.15.0
GOLANGCI_LINT := bin/golangci-lint-$(GOLANGCI_LINT_VERSION)
NPM_TOOLS := tools/node_modules/.package-lock.json

.PHONY: build test lint generate check-generated check-contracts contracts-baseline npm-tools bench dist

build:
	go build -o bin/roadside ./cmd/roadside

# Every test, with the race detector. A test that lacks a program fails instead of skipping. lint does the vetting.
test: npm-tools
	@scripts/install-test-packages
	ROADSIDE_TEST_STRICT=1 go test -race -vet=off -count=1 -timeout 20m ./...

lint: $(GOLANGCI_LINT)
	go build ./...
	go vet ./...
	$(GOLANGCI_LINT) run
	cd tools && go vet ./breaking && ../$(GOLANGCI_LINT) run ./breaking

generate:
	rm -rf gen
	go generate ./api

check-generated:
	@scripts/check-generated

check-contracts: npm-tools
	@scripts/check-contracts

# At each release, and to accept a breaking change.
contracts-baseline:
	rm -rf api/baseline
	mkdir api/baseline
	cp api/*.yaml api/baseline

# BENCH takes the benchmark's flags, as in: make bench BENCH='-only serve'
bench: build
	go run ./internal/bench $(BENCH)

# A tarball and a .deb in dist/. VERSION=1.0.0 overrides the version from git.
dist:
	@scripts/dist

npm-tools: $(NPM_TOOLS)

$(NPM_TOOLS): tools/package.json tools/package-lock.json
	@scripts/install-npm-tools

$(GOLANGCI_LINT):
	GOBIN=$(CURDIR)/bin go install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@$(GOLANGCI_LINT_VERSION)
	mv bin/golangci-lint $@
