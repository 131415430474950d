GOLANGCI_LINT_VERSION := v2.15.0
GOLANGCI_LINT := bin/golangci-lint-$(GOLANGCI_LINT_VERSION)
NPM_TOOLS := tools/node_modules/.package-lock.json

.PHONY: build test test-interop lint generate check-generated check-contracts check-api restore-baseline npm-tools bench dist

build:
	go build -o bin/roadside ./cmd/roadside

# Roadside's tests, with the race detector, and then the tools' tests. lint does the vetting.
# A test that lacks a program fails instead of skipping.
test: npm-tools
	@scripts/install-test-packages
	ROADSIDE_TEST_STRICT=1 go test -race -vet=off -count=1 -timeout 40m ./...
	go -C tools test -vet=off -count=1 ./...

# CONTRIBUTING.md says what each of these does. One that fails does not keep the others from running.
INTEROP := interop-pdf interop-broker interop-clients interop-contracts interop-packages interop-storm
INTEROP_TEST := ROADSIDE_TEST_STRICT=1 go test -vet=off -count=1 -timeout 30m
.PHONY: $(INTEROP) interop-programs

test-interop:
	@$(MAKE) --no-print-directory --keep-going $(INTEROP)

$(INTEROP): interop-programs

interop-programs:
	@scripts/install-test-packages --interop

interop-pdf:
	validators=$$(scripts/install-pdf-validators) && ROADSIDE_PDF_VALIDATORS=$$validators \
		$(INTEROP_TEST) -run Validator ./internal/czech/pdfdoc

interop-broker:
	rabbitmq4=$$(scripts/install-rabbitmq-4) && ROADSIDE_RABBITMQ=$$rabbitmq4 \
		$(INTEROP_TEST) -run 'RabbitMQ|Broker|Proton|ChangeKeys|Demo' ./client/broker ./internal/e2e

interop-clients:
	ROADSIDE_TEST_CLIENTS=1 $(INTEROP_TEST) -run TestTheExampleClient ./internal/e2e

interop-contracts:
	schemathesis=$$(scripts/install-schemathesis) && ROADSIDE_SCHEMATHESIS=$$schemathesis \
		$(INTEROP_TEST) -run Schemathesis ./internal/e2e

# With -v, a test that the kernel does not allow says why it is skipped.
interop-packages:
	ROADSIDE_TEST_PACKAGES=1 $(INTEROP_TEST) -v ./packaging

interop-storm:
	ROADSIDE_DISTURBANCES=300 $(INTEROP_TEST) -run 'TestThreeNodes$$' ./internal/e2e

lint: $(GOLANGCI_LINT)
	go build ./...
	go vet ./...
	$(GOLANGCI_LINT) run
	go -C tools vet ./...
	cd tools && ../$(GOLANGCI_LINT) run
	go -C tools build -o ../bin/stylecheck ./stylecheck
	bin/stylecheck ./...
	cd tools && ../bin/stylecheck ./...

generate:
	rm -rf gen
	go generate ./api

check-generated:
	@scripts/check-generated

check-contracts: npm-tools
	@scripts/check-contracts

check-api:
	@scripts/check-api

# Rewrites api/baseline from the release's commit, as is needed after a change to what tools/apiguard describes.
restore-baseline:
	@scripts/write-baseline api/baseline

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
