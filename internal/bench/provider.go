package main

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"os"

	"github.com/roadside-xroad/roadside/internal/sandbox/voters"
	"github.com/roadside-xroad/roadside/internal/testenv/harness"
	"github.com/roadside-xroad/roadside/xroad"
)

const (
	election  = "RK_BENCH"
	facts     = 300_000
	manyFacts = 3_000_000
	batchSize = 1000
)

var (
	vis3    = xroad.ClientID{Instance: "BENCH", MemberClass: "GOV", MemberCode: "2", Subsystem: "vis3"}
	ehsID   = xroad.ClientID{Instance: "BENCH", MemberClass: "GOV", MemberCode: "1", Subsystem: "ehs"}
	service = ehsID.Service("e-votings-running-list")
)

const providerConfig = `database: %[1]s.db
xroad:
  listen: %[2]s
  certificate: %[3]s/provider.pem
  key: %[3]s/provider.key
  security_server_certificates: [%[3]s/ss.pem]
evoters:
  allow: [%[4]s]
`

// provider is a filled database with the default configuration.
type provider struct {
	config, address string
	// importMemory is the peak of the import that filled it.
	importMemory int64
}

func (p provider) url() string { return "https://" + p.address + "/xroad/v1" }

func (b *bench) newProvider(part string, count int64) (p provider, err error) {
	p.config = fmt.Sprintf("%s-ehs-%d.yaml", part, count)
	if p.address, err = harness.FreeAddress(); err != nil {
		return p, err
	}
	config := fmt.Appendf(nil, providerConfig, p.config, p.address, b.keysDir, vis3)
	if err := os.WriteFile(b.path(p.config), config, 0o600); err != nil {
		return p, err
	}
	file, err := os.Create(b.path("votes.csv"))
	if err != nil {
		return p, err
	}
	defer os.Remove(file.Name())
	buffered := bufio.NewWriter(file)
	if err := errors.Join(voters.WriteCSV(buffered, 1, count), buffered.Flush(), file.Close()); err != nil {
		return p, err
	}
	if _, err := b.command(p.config, "evoters", "open", election); err != nil {
		return p, err
	}
	p.importMemory, err = b.command(p.config, "evoters", "import", election, file.Name())
	return p, err
}

func (b *bench) serve(ctx context.Context, p provider) (*harness.Process, error) {
	process, err := b.start(p.config, "serve")
	if err != nil {
		return nil, err
	}
	return process, process.AwaitListening(ctx, p.address)
}
