// Package api holds Roadside's contracts. They are written by hand, and
// everything under gen is generated from them.
package api

import (
	"context"
	"embed"
	"fmt"

	"github.com/getkin/kin-openapi/openapi3"
)

//go:embed *.yaml
var files embed.FS

// BulkXSD is the schema of bulk requests and their results.
//
//go:embed bulk.xsd
var BulkXSD string

// FormsXSD is the schema of the form that asks for an extract.
//
//go:embed forms.xsd
var FormsXSD string

// Contract names an OpenAPI description.
type Contract string

// The contracts.
const (
	EVoters            Contract = "e-voters-running-list"
	EVotings           Contract = "e-votings-running-list"
	EVotersAdmin       Contract = "evoters-admin"
	MirrorAdmin        Contract = "mirror-admin"
	Bulk               Contract = "bulk"
	BulkAdmin          Contract = "bulk-admin"
	BulkMonitor        Contract = "bulk-monitor"
	Messaging          Contract = "messaging"
	MessagingDirectory Contract = "messaging-directory"
	Forms              Contract = "forms"
	FormsAdmin         Contract = "forms-admin"
	Events             Contract = "events"
)

// All returns every contract.
func All() []Contract {
	return []Contract{
		EVoters, EVotings, EVotersAdmin, MirrorAdmin, Bulk, BulkAdmin, BulkMonitor, Messaging, MessagingDirectory,
		Forms, FormsAdmin, Events,
	}
}

// YAML returns the description as it was written.
func (c Contract) YAML() ([]byte, error) { return files.ReadFile(string(c) + ".yaml") }

// Load parses the description. Each call returns a new copy, which the caller may change.
func (c Contract) Load(ctx context.Context) (*openapi3.T, error) {
	source, err := c.YAML()
	if err != nil {
		return nil, err
	}
	loader := openapi3.NewLoader()
	loader.Context = ctx
	document, err := loader.LoadFromData(source)
	if err != nil {
		return nil, fmt.Errorf("load contract %s: %w", c, err)
	}
	return document, nil
}
